package embedded

import (
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/usecase/inbox"
	"github.com/countersign/countersign/internal/usecase/visibility"
)

const (
	entriesPerInboxPage = 15
	parallelChecks      = 8
)

type inboxRow struct {
	*approval.Approval
	URL, Requester string
	Ballots        []ballotView
	// Shared is the snapshot of the shared fields, without the title that the row already shows.
	Shared []approval.FieldValue
}

func (p *pages) inbox(r *request) (reply, error) {
	box := inbox.Box(r.value("box"))
	if box != inbox.Queued && box != inbox.History {
		box = inbox.Awaiting
	}
	page, err := p.UseCases.Inbox.List(r.ctx, r.Host, r.identity(), box, r.paging(entriesPerInboxPage))
	if err != nil {
		return reply{}, err
	}
	r.passOver(page.Damaged...)
	visible, err := askHost(r, func(ctx context.Context) ([]bool, error) { return r.visible(ctx, page.Items) })
	if err != nil {
		return reply{}, err
	}
	var rows []inboxRow
	for i, entry := range page.Items {
		if a := entry.Approval; visible[i] {
			rows = append(rows, inboxRow{
				Approval: a, URL: r.Host.ItemURL(a.Item), Requester: visibility.Reader{}.Name(a.RequestedBy), Ballots: r.ballotsOf(a, entry.Tasks),
				Shared: slices.DeleteFunc(a.Content.Shared, func(field approval.FieldValue) bool { return field.Text == a.Item.Title || field.Text == "" }),
			})
		}
	}
	return p.renderList(r, "inbox", listView[inboxRow]{tabView: tabView{R: r, Tab: string(box)}, Rows: rows, Next: page.Next})
}

// visible says of each entry whether the caller can still see its item.
func (r *request) visible(ctx context.Context, entries []*inbox.Entry) ([]bool, error) {
	visible := make([]bool, len(entries))
	var checks errgroup.Group
	checks.SetLimit(parallelChecks)
	for i, entry := range entries {
		if item := entry.Approval.Item; !item.Deleted {
			checks.Go(func() (err error) {
				if visible[i], err = r.site.CanView(ctx, r.AccountID, item.RefID); errors.Is(err, atlassian.ErrNotFound) {
					return nil
				}
				return err
			})
		}
	}
	return visible, checks.Wait()
}
