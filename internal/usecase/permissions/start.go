package permissions

import (
	"context"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
)

// guardedFields can hold what not everyone who sees an issue may see: restricted comments and
// work logs, and the summaries of other issues. The app reads them with its own rights.
var guardedFields = []string{"comment", "worklog", "issuelinks", "subtasks", "parent"}

// MayStart is about the item that RequireView has checked.
func (u *User) MayStart() bool { return u.rights.Edit }

// RequireStart refuses a user who may start no approval on the item.
func (u *User) RequireStart(ctx context.Context, refID string) error {
	err := u.RequireView(ctx, refID)
	if err == nil && !u.MayStart() {
		return fault.New(fault.Forbidden, "Only people who can edit this %s can start an approval on it.", u.Host.Product.ItemNoun())
	}
	return err
}

// MayChooseApprovers reports whether the site lets the user start an approval without a definition.
func (u *User) MayChooseApprovers(ctx context.Context) (bool, error) {
	if u.Host.Settings.OneOffApprovals == host.Everyone {
		return true, nil
	}
	return u.IsAdmin(ctx)
}

// RequireOneOff refuses a user who may start only definitions on the item, or nothing.
func (u *User) RequireOneOff(ctx context.Context, refID string) error {
	if err := u.RequireStart(ctx, refID); err != nil {
		return err
	}
	allowed, err := u.MayChooseApprovers(ctx)
	if err == nil && !allowed {
		return fault.New(fault.Forbidden, "On this site only admins can choose the approvers themselves. Start a definition, or ask an admin for one.")
	}
	return err
}

// Kinds returns the kinds of step that the user may put in a plan.
func (u *User) Kinds(ctx context.Context) ([]approval.Kind, error) {
	admin, err := u.IsAdmin(ctx)
	return slices.DeleteFunc(approval.Kinds(), func(kind approval.Kind) bool {
		return kind.JiraOnly && u.Host.Product != host.Jira || kind.Automatic() && !admin
	}), err
}

// RequirePlan refuses, to all but admins, a plan that would lend its author the app's own rights.
func (u *User) RequirePlan(ctx context.Context, plan *approval.Plan) error {
	const advice = ", so only an admin can use it. Ask one for a definition."
	read := slices.Concat(plan.SharedFields, plan.BoundFields, plan.ExcludeFields)
	for _, step := range plan.EachStep() {
		if step.Type.Kind().Automatic() {
			return u.adminOr(ctx, "A %s step acts with the app's own rights"+advice, step.Type)
		}
		read = slices.Concat(read, []string{step.FieldID}, condition.Fields(step.When))
	}
	for _, id := range read {
		if slices.Contains(guardedFields, strings.ToLower(id)) {
			return u.adminOr(ctx, "The field %s can hold things that you may not see"+advice, id)
		}
	}
	return nil
}
