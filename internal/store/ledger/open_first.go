package ledger

import (
	"context"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/store"
)

// A cursor of ListOpenFirst is one of these, followed by the cursor within that part of the list.
const (
	amongOpen  = "open-"
	amongEnded = "ended-"
)

// ListOpenFirst is List with the running approvals before those that have ended. The listing's Keep must
// check all that its Key selects. An approval that ends or restarts between two pages may show twice, or not at all.
func (l *Ledger) ListOpenFirst(ctx context.Context, listing store.Listing[approval.Approval]) (store.Page[approval.Approval], error) {
	var page store.Page[approval.Approval]
	cursor, openAreDone := strings.CutPrefix(listing.Cursor, amongEnded)
	if !openAreDone {
		open := narrowed(listing, strings.TrimPrefix(cursor, amongOpen), true)
		if open.Key == "" || strings.HasPrefix(open.Key, ByContainer) {
			open.Key = ByStatus + string(approval.InProgress)
		}
		var err error
		if page, err = l.List(ctx, open); err != nil || page.Next != "" {
			page.Next = amongOpen + page.Next
			return page, err
		}
		cursor = ""
	}

	room := listing.Limit - len(page.Items)
	ended := narrowed(listing, cursor, false)
	ended.Limit = max(room, 1)
	rest, err := l.List(ctx, ended)
	if room == 0 && len(rest.Items) > 0 {
		page.Next = amongEnded
		return page, err
	}
	page.Items = append(page.Items, rest.Items...)
	for _, ref := range rest.Damaged {
		if !slices.Contains(page.Damaged, ref) {
			page.Damaged = append(page.Damaged, ref)
		}
	}
	if rest.Next != "" {
		page.Next = amongEnded + rest.Next
	}
	return page, err
}

func narrowed(listing store.Listing[approval.Approval], cursor string, open bool) store.Listing[approval.Approval] {
	keep := listing.Keep
	listing.Cursor = cursor
	listing.Keep = func(a *approval.Approval) bool { return (a.Status == approval.InProgress) == open && keep(a) }
	return listing
}
