package approver

import (
	"cmp"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/server/internal/web"
)

// summary is all that one reader may be told about what is being approved. The templates get no
// Approval, so that none of them can show an outsider more.
type summary struct {
	// Heading is the item's title, or else the approval's name. Name is empty if it is the heading.
	Heading, Name string
	Description   string
	Site          string
	RequestedBy   string
	Status        approval.Status
	StartedAt     time.Time
	Fields        []approval.FieldValue
	// ItemLabel and ItemURL are empty for an outsider.
	ItemLabel, ItemURL string
}

func summarize(h *host.Host, a *approval.Approval, reader web.Reader) summary {
	s := summary{
		Name: a.Plan.Name, Description: a.Plan.Description, Site: h.SiteName(),
		RequestedBy: a.RequestedBy.Name, Status: a.Status, StartedAt: a.CreatedAt,
	}
	if !reader.Outsider || !shutOut(a, reader.Identity) {
		for _, field := range a.Content.Shared {
			if field.IsTitle() {
				s.Heading = field.Text
			} else if field.Text != "" {
				s.Fields = append(s.Fields, field)
			}
		}
	}
	if !reader.Outsider {
		s.Heading = cmp.Or(s.Heading, a.Item.Title)
		if !a.Item.Deleted {
			s.ItemLabel, s.ItemURL = cmp.Or(a.Item.Key, "Open in "+h.Product.Title()), h.ItemURL(a.Item)
		}
	}
	if s.Heading == "" {
		s.Heading, s.Name = s.Name, ""
	}
	return s
}

// accessTo returns the site's latest clear answer about whether the identity can see the item,
// or "" if it was never asked. These pages do not ask: a dashboard would cost a call a row.
func accessTo(a *approval.Approval, identity approval.Identity) approval.Access {
	var access approval.Access
	for step := range a.AllSteps() {
		for i := range step.Seats {
			if seat := &step.Seats[i]; seat.Holder.AccountID != "" && identity.Is(seat.Holder) {
				access = cmp.Or(seat.Access, access)
			}
		}
	}
	return access
}

// shutOut reports whether the site last said that the identity cannot see the item. An outsider
// who stands in for a user sees no more than that user, unless they were asked in their own right.
func shutOut(a *approval.Approval, identity approval.Identity) bool {
	if access := accessTo(a, identity); access != "" {
		return access == approval.AccessDenied
	}
	isReader := func(d approval.Delegate) bool { return d.Person.AccountID == "" && identity.Is(d.Person) }
	denied := false
	for step := range a.AllSteps() {
		for i := range step.Seats {
			seat := &step.Seats[i]
			standsIn := slices.ContainsFunc(seat.Delegates, isReader)
			if identity.Is(seat.Holder) || standsIn && seat.Access != approval.AccessDenied {
				return false
			}
			denied = denied || standsIn
		}
	}
	return denied
}

// readerOf treats as an outsider everyone who is not known to see the item.
func readerOf(a *approval.Approval, identity approval.Identity) web.Reader {
	return web.Reader{Identity: identity, Outsider: accessTo(a, identity) != approval.AccessGranted}
}
