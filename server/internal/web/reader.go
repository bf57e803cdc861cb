package web

import (
	"cmp"
	"slices"

	"github.com/countersign/countersign/internal/approval"
)

// Reader is who a page is for. The zero Reader can see the item, and is shown everything.
type Reader struct {
	Identity approval.Identity
	// Outsider marks someone who cannot be assumed to see the item. They are shown nobody
	// else's address or comment, and none of the service's notes, which may quote a field.
	Outsider bool
}

// Is reports whether the person is the reader.
func (r Reader) Is(person approval.Person) bool {
	return r.Identity.Is(person) || slices.Contains(r.Identity.Emails, person.Email)
}

// Name is what to call a person in front of the reader. It is empty for nobody.
func (r Reader) Name(person approval.Person) string {
	switch {
	case person.Name != "":
		return person.Name
	case r.Is(person):
		return cmp.Or(r.Identity.Name, person.Email, "You")
	case person.AccountID != "":
		return "An Atlassian user"
	case person.Email != "" && r.Outsider:
		return "An outside approver"
	}
	return person.Email
}

// Comment returns what one of the authors wrote, if the reader may see it.
func (r Reader) Comment(text string, authors ...approval.Person) string {
	if r.Outsider && !slices.ContainsFunc(authors, r.Is) {
		return ""
	}
	return text
}
