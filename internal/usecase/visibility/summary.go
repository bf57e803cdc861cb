package visibility

import (
	"cmp"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
)

// Summary is all that one reader may be told about what is being approved. The templates get no
// Approval, so that none of them can show an outsider more.
type Summary struct {
	// Heading is the item's title, or else the approval's name. Name is empty if it is the heading.
	Heading, Name string
	Description   string
	Site          string
	RequestedBy   string
	// Status is the approval's own, or "not_required".
	Status    string
	StartedAt time.Time
	Fields    []approval.FieldValue
	// ItemLabel and ItemURL are empty for an outsider.
	ItemLabel, ItemURL string
}

// Summarize returns what the reader may be told.
func Summarize(h *host.Host, a *approval.Approval, reader Reader) Summary {
	s := Summary{
		Name: a.Plan.Name, Site: h.SiteName(),
		RequestedBy: a.RequestedBy.Name, Status: a.ShownStatus(), StartedAt: a.CreatedAt,
	}
	if !reader.ShutOut {
		s.Description = a.Plan.Description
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
			s.ItemLabel, s.ItemURL = cmp.Or(a.Item.Key, messages.Text("summary_open_item", "Product", h.Product.Title())), h.ItemURL(a.Item)
		}
	}
	if s.Heading == "" {
		s.Heading, s.Name = s.Name, ""
	}
	return s
}
