package approval

import (
	"slices"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Reinvite sends one awaited recipient fresh links.
type Reinvite struct {
	StepID      string
	RecipientID string
}

func (c Reinvite) apply(r *revision) error {
	r.catchUp()
	if err := r.CheckActive(c.StepID); err != nil {
		return err
	}
	step, _ := r.Step(c.StepID)
	if c.RecipientID == "" || !slices.Contains(step.recipients(), c.RecipientID) {
		return messages.Refusal(fault.Conflict, "not_awaited")
	}
	return changedIf(r.invite(step, []string{c.RecipientID}, false))
}

// Recipient returns the holder or delegate with that id, and the seat that they were asked to fill.
func (s *Step) Recipient(id string) (Person, *Seat, bool) {
	person, seat := s.recipient(id)
	if seat == nil || person.Key() == "" {
		return Person{}, nil, false
	}
	return *person, seat, true
}

func (s *Step) recipient(id string) (*Person, *Seat) {
	for i := range s.Seats {
		seat := &s.Seats[i]
		if seat.ID == id {
			return &seat.Holder, seat
		}
		for j := range seat.Delegates {
			if seat.Delegates[j].ID == id {
				return &seat.Delegates[j].Person, seat
			}
		}
	}
	return nil, nil
}

// recipients lists the ids of all who are asked now. The empty id stands for the open groups.
func (s *Step) recipients() []string {
	var ids []string
	for _, seat := range s.awaited() {
		ids = append(ids, seat.recipients()...)
	}
	if s.awaitsGroups() {
		ids = append(ids, "")
	}
	return ids
}

// Asks reports whether the step waits for the holder or delegate with that id.
func (s *Step) Asks(recipientID string) bool {
	_, seat := s.recipient(recipientID)
	return seat != nil && s.awaits(seat) && slices.Contains(seat.recipients(), recipientID)
}

// Reaches reports whether nothing is known to keep the holder or delegate with that id from the item.
func (s *Step) Reaches(recipientID string) bool {
	_, seat := s.recipient(recipientID)
	return seat != nil && slices.Contains(seat.reachable(), recipientID)
}

// recipients lists the holder, and the delegates who may decide for them.
func (s *Seat) recipients() []string {
	var ids []string
	if s.Holder.Key() != "" {
		ids = append(ids, s.ID)
	}
	for _, delegate := range s.Delegates {
		if !delegate.Ended && !delegate.Barred {
			ids = append(ids, delegate.ID)
		}
	}
	return ids
}

// reachable lists the recipients whom nothing is known to keep from the item. A delegate from outside has the holder's access.
func (s *Seat) reachable() []string {
	return slices.DeleteFunc(s.recipients(), func(id string) bool {
		for _, delegate := range s.Delegates {
			if delegate.ID == id && delegate.Person.AccountID != "" {
				return delegate.Access.blocks()
			}
		}
		return s.Access.blocks()
	})
}

// changeSeat makes a change, invites whoever it lets decide, and drops the invitations of those whom it stops.
func (r *revision) changeSeat(step *Step, seat *Seat, change func()) {
	var before []string
	if step.awaits(seat) {
		before = seat.reachable()
	}
	change()
	if step.Status != StepActive {
		return
	}
	if !step.awaits(seat) {
		r.dropInvites(seat)
		return
	}
	for _, delegate := range seat.Delegates {
		if delegate.Ended || delegate.Barred {
			r.drop(func(e Effect) bool { return e.RecipientID == delegate.ID })
		}
	}
	for _, id := range seat.reachable() {
		waiting := slices.ContainsFunc(r.Effects, func(e Effect) bool { return e.RecipientID == id && !e.Failed })
		if !waiting && !slices.Contains(before, id) {
			r.invite(step, []string{id}, false)
		}
	}
}
