// Package visibility says what each reader may be shown of an approval.
package visibility

import (
	"cmp"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
)

// Reader is who looks at one approval. The zero Reader can see the item, and is shown everything.
type Reader struct {
	Identity approval.Identity
	// Outsider marks someone who is not known to see the item. They are shown the shared fields, but nobody
	// else's address or comment, no decision from before they were asked, and none of the service's notes.
	Outsider bool
	// ShutOut marks an outsider who is not shown the shared fields either.
	ShutOut bool

	approval *approval.Approval
	// askedAt is zero for an outsider whose turn has not come.
	askedAt time.Time
}

// Insider returns a reader who has just been found able to see the item. The identity may be zero.
func Insider(a *approval.Approval, identity approval.Identity) Reader {
	return Reader{Identity: identity, approval: a}
}

// ReaderOf returns the reader for an identity, given the site's answer about its account.
func ReaderOf(a *approval.Approval, identity approval.Identity, access approval.Access) Reader {
	reader := Insider(a, identity)
	if access.Allows() && !a.IsCustomer(identity.AccountID) {
		return reader
	}
	reader.Outsider = true
	byAddress := func(p approval.Person) bool { return p.Email != "" && identity.Proves(p) }
	invited := a.SurelyAsks(byAddress)
	for step := range a.AllSteps() {
		for i := range step.Seats {
			seat := &step.Seats[i]
			if identity.Is(seat.Holder) {
				reader.noteAsked(step.StartedAt)
			}
			invited = invited || byAddress(seat.Holder)
			for _, delegate := range seat.Delegates {
				// A delegate from outside sees no more than the holder may.
				wasAsked := !delegate.Barred || !delegate.InvitedAt.IsZero()
				if wasAsked && byAddress(delegate.Person) && (seat.Holder.AccountID == "" || seat.Access.Allows()) {
					reader.noteAsked(cmp.Or(delegate.InvitedAt, step.StartedAt))
					invited = true
				}
			}
		}
		invited = invited || slices.ContainsFunc(step.Decisions, func(d approval.Decision) bool { return byAddress(d.Actor) })
	}
	reader.ShutOut = !invited && !access.Allows() || access == approval.AccessDenied
	return reader
}

func (r *Reader) noteAsked(at time.Time) {
	if r.askedAt.IsZero() || at.Before(r.askedAt) {
		r.askedAt = at
	}
}

// Is reports whether the person is the reader.
func (r Reader) Is(person approval.Person) bool { return r.Identity.Proves(person) }

// IsRequester reports whether the person is the approval's requester, whose own decisions are marked.
func (r Reader) IsRequester(person approval.Person) bool {
	return r.approval != nil && r.approval.IsRequester(person)
}

// Sees reports whether the reader is shown what these people did at that time.
func (r Reader) Sees(at time.Time, people ...approval.Person) bool {
	return !r.Outsider || slices.ContainsFunc(people, r.Is) || !r.askedAt.IsZero() && at.After(r.askedAt)
}

// Name is what to call a person in front of the reader. It is empty for nobody.
func (r Reader) Name(person approval.Person) string {
	switch {
	case person.Email != "" && r.Outsider && !r.Is(person):
		// Their name is their own choice, and says nothing without the address.
		return messages.Text("name_outsider")
	case person.Name != "", person.Email != "":
		return person.Label()
	case r.Is(person):
		return messages.Text("name_you")
	case person.AccountID != "":
		return messages.Text("name_atlassian_user")
	}
	return ""
}

// Comment returns what one of the authors wrote, if the reader may see it.
func (r Reader) Comment(text string, authors ...approval.Person) string {
	if r.Outsider && !slices.ContainsFunc(authors, r.Is) {
		return ""
	}
	return text
}

// Remarks returns the service's own words, unless the reader is an outsider: they may name a field.
func (r Reader) Remarks(remarks ...messages.Message) string {
	if r.Outsider {
		return ""
	}
	return messages.Join(remarks)
}
