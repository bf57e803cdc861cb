package approvals

import (
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Filter narrows a list of one host's approvals. Zero fields select everything.
type Filter struct {
	// Ref is an item's id, or an issue's key.
	Ref         string
	Status      approval.Status
	ContainerID string
	// Text holds whole words from the item's key or title, or from the approval's name.
	Text string
	// WithDeliveryErrors selects approvals with an effect that failed or is waiting after an error.
	WithDeliveryErrors bool
	// OpenFirst makes List put the running approvals before the others.
	OpenFirst bool
	// From and To bound the start of the approval. To is exclusive.
	From, To time.Time
}

// Get returns one approval of the host.
func (s *Service) Get(ctx context.Context, h *host.Host, id string) (*approval.Approval, error) {
	a, err := s.deps.Ledger.Get(ctx, h.ID, id)
	return a, base.OrNotFound(err, "approval")
}

// List returns a page of approvals, newest first. Only an issue key in the filter costs a call to Atlassian.
func (s *Service) List(ctx context.Context, h *host.Host, filter Filter, paging base.Paging) (store.Page[approval.Approval], error) {
	filter = s.withRefID(ctx, h, filter)
	query := filter.query(h)
	query.Descending = true
	page := base.Listing[approval.Approval](query, paging)
	page.Keep = filter.matches
	if filter.OpenFirst && filter.Status == "" {
		return s.deps.Ledger.ListOpenFirst(ctx, page)
	}
	return s.deps.Ledger.List(ctx, page)
}

// Each yields every approval that matches, oldest first, in constant memory. Ref must be an id.
// A damaged record yields an error, after which the caller may go on: see store.Readable.
func (s *Service) Each(ctx context.Context, h *host.Host, filter Filter) iter.Seq2[*approval.Approval, error] {
	return func(yield func(*approval.Approval, error) bool) {
		for a, err := range s.deps.Ledger.All(ctx, filter.query(h)) {
			if (err != nil || filter.matches(a)) && !yield(a, err) {
				return
			}
		}
	}
}

// withRefID turns an issue key into its id. Keys change when an issue moves, so Jira is asked.
// If it cannot tell, the key that each approval last saw is matched instead.
func (s *Service) withRefID(ctx context.Context, h *host.Host, filter Filter) Filter {
	filter.Ref = strings.TrimSpace(filter.Ref)
	if h.Product != host.Jira || !filter.refIsKey() {
		return filter
	}
	ctx, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	if item, err := s.deps.Site(h).Item(ctx, filter.Ref, nil); err == nil {
		filter.Ref = item.RefID
	}
	return filter
}

func (f Filter) refIsKey() bool { return strings.Contains(f.Ref, "-") }

// query picks the most selective index key. matches checks the rest.
func (f Filter) query(h *host.Host) store.Query {
	query := store.Query{Scope: h.ID}
	words := ledger.Words(f.Text)
	switch {
	case f.refIsKey():
		query.Key = ledger.ByWord + strings.ToLower(f.Ref)
	case f.Ref != "":
		query.Key = ledger.ByRef + f.Ref
	case f.WithDeliveryErrors:
		query.Key = ledger.WithDeliveryErrors
	case len(words) > 0:
		query.Key = ledger.ByWord + slices.MaxFunc(words, func(a, b string) int { return len(a) - len(b) })
	case f.ContainerID != "":
		query.Key = ledger.ByContainer + f.ContainerID
	case f.Status != "":
		query.Key = ledger.ByStatus + string(f.Status)
	}
	if !f.From.IsZero() {
		query.Above = ids.Floor(f.From)
	}
	if !f.To.IsZero() {
		query.Below = ids.Floor(f.To)
	}
	return query
}

func (f Filter) matches(a *approval.Approval) bool {
	switch {
	case f.Ref != "" && f.Ref != a.Item.RefID && !strings.EqualFold(f.Ref, a.Item.Key),
		f.Status != "" && f.Status != a.Status,
		f.ContainerID != "" && f.ContainerID != a.Item.ContainerID,
		f.WithDeliveryErrors && !ledger.HasDeliveryErrors(a):
		return false
	case f.Text == "":
		return true
	}
	words := ledger.WordsOf(a)
	return !slices.ContainsFunc(ledger.Words(f.Text), func(word string) bool { return !slices.Contains(words, word) })
}
