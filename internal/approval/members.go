package approval

import (
	"errors"
	"slices"

	"github.com/countersign/countersign/internal/messages"
)

// members lists each human once, by their account if they have one. barred says why someone was left out, if anyone was.
func (s *seating) members(found []Person) (members []Person, barred error) {
	everyone := slices.Concat(found, s.step.Spec.named())
	seen := humanSet{"": true}
	for _, accounts := range []bool{true, false} {
		for _, person := range everyone {
			person.Email = NormalEmail(person.Email)
			h := s.humanOf(person)
			if (person.AccountID != "") != accounts || seen[h] {
				continue
			}
			seen.add(h)
			seen.add(s.humanOf(Person{Email: person.Email}))
			if refusal := s.bar(h); refusal == nil {
				members = append(members, person)
			} else if barred == nil || errors.Is(barred, errRequesterExcluded) {
				barred = refusal
			}
		}
	}
	return members, barred
}

// obstacle says why the step cannot start with so many members, or nothing if it can.
func (s *seating) obstacle(members int, barred error, unlisted bool) messages.Message {
	spec := &s.step.Spec
	decides, votes := spec.Mode != NotificationMode, spec.Type == VoteStep
	switch {
	case members == 0 && !unlisted:
		return spec.whyEmpty(barred)
	case s.seatCount()+members+len(spec.moderators()) > MaxApprovers:
		return messages.New("hold_too_many_approvers")
	case votes && spec.Moderator == "":
		return messages.New("hold_moderator_erased")
	case decides && votes && s.bar(s.humanOf(Person{AccountID: spec.Moderator})) != nil:
		return holdModeratorBarred
	case decides && votes && unlisted && spec.Deadline == "":
		return messages.New("hold_vote_needs_deadline")
	case decides && !unlisted && spec.approvalsNeeded() > members:
		return holdTooFew(spec.approvalsNeeded(), members)
	}
	return none
}

func (s *StepSpec) whyEmpty(barred error) messages.Message {
	switch {
	case errors.Is(barred, errRequesterExcluded):
		return messages.New("hold_only_requester")
	case barred != nil:
		return holdAllBarred
	case s.GroupID == "" && s.FieldID == "":
		return holdErased
	case s.FieldID != "":
		return messages.New("hold_field_empty")
	}
	return messages.New("hold_group_empty")
}

func holdTooFew(needed, possible int) messages.Message {
	if possible == 0 {
		return holdAllBarred
	}
	return messages.New("hold_too_few", "Needed", needed, "Possible", possible)
}

func (r *revision) seat(step *Step, members []Person, openGroups []string) {
	for _, member := range members {
		step.Seats = append(step.Seats, Seat{ID: r.newID(), Holder: member})
	}
	for _, moderator := range step.Spec.moderators() {
		known := slices.IndexFunc(members, moderator.same)
		if known >= 0 {
			moderator = members[known]
		}
		step.Seats = append(step.Seats, Seat{ID: r.newID(), Holder: moderator, Moderator: true})
	}
	step.OpenGroups = distinct(openGroups)
}

func (a *Approval) seatCount() int {
	count := 0
	for step := range walk(a.Steps) {
		count += len(step.Seats)
	}
	return count
}
