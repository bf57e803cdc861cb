package approval

import (
	"cmp"
	"slices"

	"github.com/countersign/countersign/internal/platform/fault"
)

// NoteRecipient stores what the site said about a recipient. Empty values leave what is known.
type NoteRecipient struct {
	StepID      string
	RecipientID string
	Name        string
	Access      Access
}

func (c NoteRecipient) apply(r *run) error {
	step, _ := r.Step(c.StepID)
	if step == nil {
		return ErrNoChange
	}
	person, seat := step.recipient(c.RecipientID)
	switch {
	case seat == nil || person.Key() == "":
		return ErrNoChange
	case seat.ID != c.RecipientID:
		before := person.Name
		person.Name = cmp.Or(c.Name, before)
		return changedIf(person.Name != before)
	case !seat.note(c.Name, c.Access):
		return ErrNoChange
	}
	r.advance()
	return nil
}

func (s *Seat) note(name string, access Access) (changed bool) {
	holder, known := s.Holder, s.Access
	s.Holder.Name = cmp.Or(name, holder.Name)
	if access == AccessGranted || access == AccessDenied {
		s.Access = access
	}
	return s.Holder != holder || s.Access != known
}

// InviteDelegate asks To to decide wherever From is awaited. It grants nothing: a Claim does.
type InviteDelegate struct{ From, To Person }

func (c InviteDelegate) apply(r *run) error {
	if c.To.Key() == "" {
		return ErrNoChange
	}
	invited := false
	for _, step := range r.ActiveSteps() {
		for _, seat := range step.awaited() {
			if !seat.heldBy(c.From) || !step.canStandIn(c.To, seat) {
				continue
			}
			seat.Holder.Name = cmp.Or(seat.Holder.Name, c.From.Name)
			delegate := Delegate{ID: r.newID(), Person: c.To}
			seat.Delegates = append(seat.Delegates, delegate)
			seat.Delegates = seat.Delegates[max(0, len(seat.Delegates)-maxDelegatesPerSeat):]
			invited = r.invite(step, []string{delegate.ID}, false)
		}
	}
	if invited {
		r.advance()
	}
	return changedIf(invited)
}

// canStandIn reports whether inviting the person to the seat would be news and could be of use.
func (s *Step) canStandIn(person Person, seat *Seat) bool {
	return !person.same(s.Barred) &&
		!slices.ContainsFunc(seat.Delegates, func(d Delegate) bool { return d.Person.same(person) }) &&
		!slices.ContainsFunc(s.Seats, func(other Seat) bool { return other.Moderator == seat.Moderator && other.Holder.same(person) })
}

// Reinvite sends one awaited recipient fresh links.
type Reinvite struct {
	StepID      string
	RecipientID string
}

func (c Reinvite) apply(r *run) error {
	r.catchUp()
	if err := r.CheckActive(c.StepID); err != nil {
		return err
	}
	step, _ := r.Step(c.StepID)
	if c.RecipientID == "" || !slices.Contains(step.recipients(), c.RecipientID) {
		return fault.New(fault.Conflict, "This step is not waiting for your decision.")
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
		if seat.Holder.Key() != "" {
			ids = append(ids, seat.ID)
		}
		for _, delegate := range seat.Delegates {
			ids = append(ids, delegate.ID)
		}
	}
	if s.awaitsGroups() {
		ids = append(ids, "")
	}
	return ids
}
