package doctor

import (
	"context"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/usecase/gate"
)

const reachedEmpty = "The call is allowed. It was sent empty, since the app could not undo a real one."

func (e *examination) tryWrites(ctx context.Context) {
	if !e.Write || !e.hasItem() {
		e.add(subject("Writes").found(Off, "Comments, the property, transitions, notifications and reporting were not tried.").
			mend("Run `countersign doctor --site %s --item KEY --write`, which removes what it writes.", e.host.BaseURL))
		return
	}
	refID := e.item.RefID
	report := func(about subject, scope need) func(bool, error) {
		return func(written bool, err error) {
			works := reachedEmpty
			if written {
				works = "It was written, and removed again."
			}
			e.try(about, scope, err, "%s", works)
		}
	}
	comments := e.either("WRITE", "write:jira-work", "write:comment:confluence")
	properties := e.either("WRITE", "write:jira-work", "write:page:confluence")
	report("Comment as the app", comments)(e.site.TryComment(ctx, "", refID))
	if e.AccountID != "" {
		report("Comment as a user", comments)(e.site.TryComment(ctx, e.AccountID, refID))
	}
	report("Set the property", properties)(e.site.TryProperty(ctx, "", refID))
	if issue, isIssue := e.site.(atlassian.IssueRehearsal); isIssue {
		report("Make a transition", properties)(false, issue.TryTransition(ctx, refID))
		report("Notify", properties)(false, issue.TryNotify(ctx, refID))
	} else if rights, _ := e.site.Rights(ctx, e.AccountID, refID); rights.Edit {
		report("Set the property as a user", properties)(e.site.TryProperty(ctx, e.AccountID, refID))
	}
	e.try("Report personal data", need{"READ", "report:personal-data"}, e.Client.TryReporting(ctx, e.host), "Closed accounts will be erased.")
}

// tryGateField looks for the read-only field behind the workflow condition, which only the Forge app has.
func (e *examination) tryGateField(ctx context.Context) {
	const about subject = "The gate's field"
	issue, isIssue := e.site.(atlassian.IssueRehearsal)
	if !isIssue || e.host.Forge == nil {
		return
	}
	id, err := issue.AppField(ctx, gate.FieldKey)
	switch {
	case err == nil && id == "":
		e.add(about.found(Warning, "Jira has no such field, so the workflow has only the condition that editors can forge.").
			mend("Run `countersign forge init`, deploy, and accept the change with `forge install --upgrade`."))
	case err == nil && e.Write:
		e.try(about, need{forge: "write:app-data:jira"}, issue.TryAppField(ctx, id), reachedEmpty)
	default:
		e.try(about, need{forge: "read:jira-work"}, err, "Jira has it.")
	}
}
