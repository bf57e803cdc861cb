// Package onsite has Atlassian pass an invitation on: by Jira's notification, or by a mention on the Confluence page.
package onsite

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/notify"
)

// Channel reaches Atlassian users and groups without knowing their addresses.
type Channel struct {
	Site func(*host.Host) atlassian.Site
}

// Notify skips outsiders, and results, which the comment on the item already tells. Others may read
// the notice, so it leaves out the facts, and its links need a login.
func (c *Channel) Notify(ctx context.Context, notice notify.Notice) error {
	isOutsider := notice.To.AccountID == "" && notice.To.Email != ""
	if isOutsider || notice.Effect.Kind != approval.InviteEffect {
		return notify.ErrSkipped
	}
	content := notice.Content(notify.LoginLinks)
	sent := atlassian.Notice{
		AccountID: notice.To.AccountID, GroupIDs: notice.GroupIDs, Subject: content.Subject, Paragraphs: content.Paragraphs,
	}
	// Without actions the only button opens the item, which the notice is already on.
	if len(notice.Actions) > 0 {
		for _, button := range content.Buttons {
			sent.Links = append(sent.Links, atlassian.Link(button))
		}
	}
	site, refID := c.Site(notice.Host).Through(notice.Approval.Readers()...), notice.Approval.Item.RefID
	if notice.Host.Product == host.Jira {
		return site.Notify(ctx, refID, sent)
	}
	return atlassian.PostOnce(ctx, site, refID, notice.Effect, func(reference string) error {
		sent.Footer = reference
		return site.Notify(ctx, refID, sent)
	})
}
