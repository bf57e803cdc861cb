package approval

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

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
}

var errNoAccess = fault.New(fault.Forbidden, "Your Atlassian account is inactive or cannot see this item. Ask the site's admin for access.")

func (c Decide) apply(r *run) error {
	step, _ := r.Step(c.StepID)
	if step == nil {
		return r.CheckActive(c.StepID)
	}
	standing, refusal := c.Standing(step)
	if refusal == nil && standing.Decided != nil {
		return c.repeat(r, step, standing)
	}
	r.catchUp()
	if err := r.CheckActive(step.ID); err != nil {
		return err
	}
	if refusal != nil {
		return refusal
	}
	if err := cmp.Or(c.checkAccess(standing), step.checkAction(standing, c.Action, r.policy)); err != nil {
		return err
	}
	decision, err := c.decision(r, step, standing)
	if err != nil {
		return err
	}
	if standing.Seat == nil && r.seatCount() >= MaxApprovers {
		return fault.New(fault.Conflict, "This approval has reached its limit of 1,000 approvers.")
	}
	c.commit(r, step, standing, decision)
	return nil
}

// Standing is Step.Standing with the role chosen by the action, since a moderator may also be a member.
func (c *Decide) Standing(step *Step) (Standing, error) {
	if step.Spec.Type == VoteStep {
		if standing, err := step.standingAs(c.Claim, c.Action != Vote && c.Action != Abstain); err == nil {
			return standing, nil
		}
	}
	return step.Standing(c.Claim)
}

func (c *Decide) repeat(r *run, step *Step, standing Standing) error {
	earlier := standing.Decided
	// A link carries no options, so following it again is the same decision.
	chosen, err := step.Spec.choose(c.Options)
	sameOptions := len(c.Options) == 0 || err == nil && slices.Equal(chosen, earlier.Options)
	if earlier.Action != c.Action || !sameOptions {
		who := cmp.Or(earlier.Actor.Name, "Someone else") + " has"
		if c.Claim.knownAs(earlier.Actor) {
			who = "You have"
		} else if c.Claim.proves(standing.Seat.Holder) {
			who = earlier.Actor.Label() + " has" // Only the seat's holder may learn a delegate's address.
		}
		return fault.New(fault.Conflict, "%s already %s, and decisions are final.", who, earlier.Action.Past())
	}
	// The claim may show only now that another seat is theirs too.
	if step.Status != StepActive || !c.mergeSeats(r, step, standing.Seat) {
		return ErrNoChange
	}
	r.advance()
	return nil
}

func (c *Decide) checkAccess(standing Standing) error {
	ownSeat := standing.Seat != nil && standing.OnBehalfOf == Person{}
	if c.Access == AccessDenied || c.Access == AccessAssumed && ownSeat && standing.Seat.Access == AccessDenied {
		return errNoAccess
	}
	return nil
}

func (c *Decide) decision(r *run, step *Step, standing Standing) (Decision, error) {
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
		return Decision{}, fault.BadField("Only a vote has options.", "options", "go with a vote only")
	}
	if comment == "" && step.NeedsComment(c.Action, r.policy) {
		return Decision{}, fault.BadField("Write a comment to "+string(c.Action)+".", "comment", "is required")
	}
	return Decision{
		Action: c.Action, Comment: comment, Options: options,
		Actor: c.actor(standing), OnBehalfOf: standing.OnBehalfOf, Channel: c.Channel, At: r.now,
	}, nil
}

// actor names whoever acts. An account's address is given only where the step asked for it.
func (c *Decide) actor(standing Standing) Person {
	identity := c.Claim.Identity
	actor := Person{AccountID: identity.AccountID, Name: identity.Name}
	if seat := standing.Seat; seat != nil && identity.Is(seat.Holder) {
		actor.Name = cmp.Or(actor.Name, seat.Holder.Name)
		if seat.Holder.AccountID == "" {
			actor.Email = seat.Holder.Email
		}
	}
	if actor.Key() == "" && len(identity.Emails) > 0 {
		actor.Email = identity.Emails[0]
	}
	return actor
}

func (c *Decide) commit(r *run, step *Step, standing Standing, decision Decision) {
	seat := standing.Seat
	if seat == nil {
		step.Seats = append(step.Seats, Seat{ID: r.newID(), Holder: cmp.Or(decision.OnBehalfOf, decision.Actor)})
		seat = &step.Seats[len(step.Seats)-1]
	}
	if decision.OnBehalfOf == (Person{}) {
		seat.note(decision.Actor.Name, c.Access)
	} else {
		seat.Holder.Name = decision.OnBehalfOf.Name
	}
	decision.SeatID = seat.ID
	step.Decisions = append(step.Decisions, decision)
	r.dropInvites(seat)
	c.mergeSeats(r, step, seat)

	event := Event{
		Type: DecisionRecorded, Actor: decision.Actor, OnBehalfOf: decision.OnBehalfOf, Action: decision.Action,
		Options: decision.Options, Comment: decision.Comment, Channel: c.Channel, Proof: c.Proof, Access: c.Access,
	}
	if c.Access == AccessAssumed {
		event.Detail = "Atlassian did not answer in time, so the last known answer about access stood."
	}
	r.queueComment(r.recordFor(step, event))
	r.advance()
}

// mergeSeats takes the human's other seats out of the count, so that nobody waits for them.
func (c *Decide) mergeSeats(r *run, step *Step, filled *Seat) (merged bool) {
	for _, seat := range step.awaited() {
		if seat.Moderator == filled.Moderator && c.Claim.knownAs(seat.Holder) {
			seat.Merged, merged = true, true
			r.dropInvites(seat)
		}
	}
	return merged
}

// choose returns the chosen options in the step's own order.
func (s *StepSpec) choose(wanted []string) ([]string, error) {
	picked := make([]bool, len(s.Options))
	for _, option := range wanted {
		i := slices.Index(s.Options, strings.TrimSpace(option))
		if i < 0 {
			return nil, fault.BadField("That is not one of this vote's options.", "options", "must be among the step's options")
		}
		picked[i] = true
	}
	var chosen []string
	for i, option := range s.Options {
		if picked[i] {
			chosen = append(chosen, option)
		}
	}
	switch {
	case len(chosen) == 0:
		return nil, fault.BadField("Choose an option.", "options", "is required")
	case len(chosen) > 1 && !s.Multiple:
		return nil, fault.BadField("Choose one option only.", "options", "must hold one option")
	}
	return chosen, nil
}

var lineBreaks = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "")

// CleanComment returns a comment as it is stored, or refuses one that is too long. Only white space is empty.
func CleanComment(text string) (string, error) {
	text = strings.TrimFunc(lineBreaks.Replace(strings.ToValidUTF8(text, "\uFFFD")), unicode.IsSpace)
	if length := utf8.RuneCountInString(text); length > MaxCommentLength {
		message := fmt.Sprintf("The comment has %d characters. Shorten it to 1,000.", length)
		return "", fault.BadField(message, "comment", "must be at most 1,000 characters")
	}
	return text, nil
}
