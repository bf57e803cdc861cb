package ledger_test

import (
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/store/ledger"
)

func TestWhenAnApprovalIsNextDue(t *testing.T) {
	t.Parallel()
	soon := time.Date(2030, 1, 7, 12, 0, 0, 0, time.UTC)
	late := soon.Add(time.Hour)
	with := func(effects ...approval.Effect) approval.Approval { return approval.Approval{Effects: effects} }
	comment := func(due time.Time) approval.Effect { return approval.Effect{Kind: approval.CommentEffect, DueAt: due} }
	invite := func(due time.Time) approval.Effect { return approval.Effect{Kind: approval.InviteEffect, DueAt: due} }
	event := func(to string, due time.Time) approval.Effect {
		return approval.Effect{Kind: approval.PublishEffect, SubscriberID: to, DueAt: due}
	}
	failed, lease := approval.Effect{Kind: approval.CommentEffect, DueAt: late, Failed: true}, approval.Lease{Owner: "w", Until: late}
	for name, c := range map[string]struct {
		approval approval.Approval
		want     time.Time
	}{
		"a comment waits for the one before":     {with(comment(late), comment(soon)), late},
		"but not for one that failed":            {with(failed, comment(soon)), soon},
		"nor for another kind of effect":         {with(invite(late), comment(soon)), soon},
		"invitations do not wait for each other": {with(invite(late), invite(soon)), soon},
		"events to one webhook keep their order": {with(event("a", late), event("a", soon)), late},
		"webhooks do not wait for each other":    {with(event("a", late), event("b", soon)), soon},
		"what failed is never due":               {with(failed), time.Time{}},
		"a lease puts work off":                  {approval.Approval{Effects: []approval.Effect{comment(soon)}, Lease: lease}, late},
		"a deadline is due":                      {approval.Approval{Status: approval.InProgress, DeadlineAt: soon}, soon},
		"but not once the approval has ended":    {approval.Approval{Status: approval.Approved, DeadlineAt: soon}, time.Time{}},
	} {
		if got := ledger.NextDue(&c.approval); !got.Equal(c.want) {
			t.Errorf("%s: due at %v, want %v", name, got, c.want)
		}
	}
}
