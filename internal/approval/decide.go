package approval

import (
	"cmp"
	"slices"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Decide records one person's decision. Repeating it is ErrNoChange, and changing it is a conflict.
type Decide struct {
	StepID  string
	Action  Action
	Comment string
	Options []string
	Claim   Claim
	Channel Channel
	Proof   Proof
	// Access is the site's answer about whoever acts.
	Access Access
	// AccessByToken means that an assumed access rests on the site's token for the item's panel.
	AccessByToken bool
	// ItemChecked means that the item has just been read, and that nothing which matters had changed.
	ItemChecked bool
}

func (c Decide) apply(r *revision) error {
	step, _ := r.Step(c.StepID)
	if step == nil {
		return r.CheckActive(c.StepID)
	}
	learnt := r.learn(r.rosterWith(c.Claim, r.policy).extra)
	place, refusal := c.eligibility(&r.roster, step)
	if refusal == nil && place.Decided != nil {
		if err := c.checkRepeat(step, place); err != nil {
			return err
		}
		// The claim may show only now that another seat is theirs too.
		if learnt {
			r.advance()
		}
		return changedIf(learnt)
	}
	r.catchUp()
	if err := cmp.Or(r.CheckActive(step.ID), refusal); err != nil {
		return err
	}
	if err := cmp.Or(c.checkAccess(r, place), step.checkAction(place, c.Action, r.policy)); err != nil {
		return err
	}
	decision, err := c.decision(r, step, place)
	if err != nil {
		return err
	}
	if place.Seat == nil && r.seatCount() >= MaxApprovers {
		return messages.Refusal(fault.Conflict, "too_many_approvers")
	}
	c.commit(r, step, place, decision)
	return nil
}

func (c *Decide) checkAccess(r *revision, place Eligibility) error {
	switch {
	case c.Access == AccessUnknown:
		return messages.Refusal(fault.Unavailable, "access_unknown")
	case c.Access == AccessDenied, c.Access == AccessAssumed && r.LastAccess(place.As.AccountID) == AccessDenied:
		return messages.Refusal(fault.Forbidden, "access_denied")
	}
	return nil
}

// Eligibility is Approval.Eligibility with the role chosen by the action, since a moderator may also be a member.
func (c *Decide) Eligibility(a *Approval, step *Step, policy Policy) (Eligibility, error) {
	return c.eligibility(a.rosterWith(c.Claim, policy), step)
}

func (c *Decide) eligibility(r *roster, step *Step) (Eligibility, error) {
	if step.Spec.Type == VoteStep {
		if place, err := r.seatingOf(step, step.closesVote(c.Action)).check(c.Claim); err == nil {
			return place, nil
		}
	}
	return r.eligibility(step, c.Claim)
}

func (c *Decide) checkRepeat(step *Step, place Eligibility) error {
	// A link carries no options, so following it again is the same decision.
	chosen, err := step.Spec.choose(c.Options)
	sameOptions := len(c.Options) == 0 || err == nil && slices.Equal(chosen, place.Decided.Options)
	if place.Decided.Action != c.Action || !sameOptions {
		return place.AlreadyDecided(c.Claim.Identity)
	}
	return nil
}

// AlreadyDecided is the refusal of a decision that contradicts the one in Decided.
func (e Eligibility) AlreadyDecided(visitor Identity) error {
	actor, action := e.Decided.Actor, string(e.Decided.Action)
	switch {
	case visitor.Proves(actor):
		return messages.Refusal(fault.Conflict, "already_you_"+action)
	case actor.Email == "" && actor.Name != "", actor.Email != "" && visitor.Proves(e.Seat.Holder):
		// Only the seat's holder may learn a delegate's address.
		return messages.Refusal(fault.Conflict, "already_named_"+action, "Name", actor.Label())
	}
	return messages.Refusal(fault.Conflict, "already_someone_"+action)
}

func (c *Decide) decision(r *revision, step *Step, place Eligibility) (Decision, error) {
	comment, err := CleanComment(c.Comment)
	if err != nil {
		return Decision{}, err
	}
	var options []string
	if c.Action == Vote {
		if options, err = step.Spec.choose(c.Options); err != nil {
			return Decision{}, err
		}
	} else if len(c.Options) > 0 {
		return Decision{}, badField(messages.New("options_need_vote"), "options", "go with a vote only")
	}
	if comment == "" && step.NeedsComment(c.Action, r.policy) {
		return Decision{}, badField(messages.New("comment_needed_"+string(c.Action)), "comment", "is required")
	}
	return Decision{
		Action: c.Action, Comment: comment, Options: options,
		Actor: c.actor(place), OnBehalfOf: place.OnBehalfOf, Channel: c.Channel, At: r.now,
	}, nil
}

// actor names whoever acts. The name that they chose themselves is kept only together with the address under which they were asked.
func (c *Decide) actor(place Eligibility) Person {
	identity := c.Claim.Identity
	if place.As.AccountID == "" {
		return Person{AccountID: identity.AccountID, Email: place.As.Email, Name: cmp.Or(identity.Name, place.As.Name)}
	}
	return Person{AccountID: identity.AccountID, Name: cmp.Or(c.Claim.SiteName, place.As.Name)}
}

func (c *Decide) commit(r *revision, step *Step, place Eligibility, decision Decision) {
	seat := place.Seat
	if seat == nil {
		step.Seats = append(step.Seats, Seat{ID: r.newID(), Holder: cmp.Or(decision.OnBehalfOf, decision.Actor)})
		seat = &step.Seats[len(step.Seats)-1]
	}
	seat.Holder.Name = cmp.Or(decision.OnBehalfOf, decision.Actor).Name
	decision.SeatID = seat.ID
	step.Decisions = append(step.Decisions, decision)
	r.dropInvites(seat)
	r.noteAccount(place.As.AccountID, c.Claim.SiteName, c.Access)

	event := Event{
		Type: DecisionRecorded, Actor: decision.Actor, OnBehalfOf: decision.OnBehalfOf, Action: decision.Action,
		Options: decision.Options, Comment: decision.Comment, Channel: c.Channel, Proof: c.Proof, Access: c.Access,
	}
	if r.isRequester(r.humanOf(decision.Actor)) {
		event.Facts = append(event.Facts, messages.New("decided_by_requester"))
	}
	if c.Access == AccessAssumed && c.AccessByToken {
		event.Facts = append(event.Facts, messages.New("access_by_token"))
	} else if c.Access == AccessAssumed {
		event.Facts = append(event.Facts, messages.New("access_assumed"))
	}
	seq := r.recordFor(step, event)
	if !step.isLarge() {
		r.queueComment(seq)
	}
	r.itemChecked = c.ItemChecked
	r.advance()
}
