// Package permissions says what a person who is logged in to Jira or Confluence may do there.
// Who may decide is a rule of the approval, and is not here.
package permissions

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// User is one person, for the length of one request.
type User struct {
	Host      *host.Host
	Site      atlassian.Site
	AccountID string

	// rights are those on the item that RequireView has checked.
	rights atlassian.Rights
}

// IsAdmin reports whether the user administers the whole site.
func (u *User) IsAdmin(ctx context.Context) (bool, error) {
	return Ask(ctx, u.Host, func(ctx context.Context) (bool, error) { return u.Site.IsAdmin(ctx, u.AccountID) })
}

// RequireAdmin refuses everyone else.
func (u *User) RequireAdmin(ctx context.Context) error {
	return u.adminOr(ctx, "Only %s admins can do this. Ask one of them.", u.Host.Product.Title())
}

func (u *User) adminOr(ctx context.Context, refusal string, args ...any) error {
	admin, err := u.IsAdmin(ctx)
	if err == nil && !admin {
		return fault.New(fault.Forbidden, refusal, args...)
	}
	return err
}

// RequireWorkflowEditor admits the site's admins and the project's. onlyProject is set for the latter.
func (u *User) RequireWorkflowEditor(ctx context.Context, projectID string) (onlyProject string, err error) {
	admin, err := u.IsAdmin(ctx)
	if admin || err != nil {
		return "", err
	}
	if jira, ok := u.Site.(atlassian.JiraSite); ok {
		admin, err = Ask(ctx, u.Host, func(ctx context.Context) (bool, error) { return jira.AdministersProject(ctx, u.AccountID, projectID) })
	}
	if err == nil && !admin {
		return "", fault.New(fault.Forbidden, "Only %s admins, and the admins of a team-managed project, can do this. Ask one of them.", u.Host.Product.Title())
	}
	return projectID, err
}

// RequireView refuses a user who cannot see the item. Later questions are about that item.
func (u *User) RequireView(ctx context.Context, refID string) (err error) {
	noun := u.Host.Product.ItemNoun()
	if refID == "" {
		return fault.New(fault.Malformed, "The request names no %s. Open Countersign from one.", noun)
	}
	u.rights, err = Ask(ctx, u.Host, func(ctx context.Context) (atlassian.Rights, error) { return u.Site.Rights(ctx, u.AccountID, refID) })
	if err == nil && !u.rights.View {
		return messages.Refusal(fault.Forbidden, "permission_cannot_see_"+noun)
	}
	return err
}

// RequireManager refuses a user who may not remind, cancel or restart. It judges the approval by its own item.
func (u *User) RequireManager(ctx context.Context, a *approval.Approval) error {
	if err := u.RequireView(ctx, a.Item.RefID); err != nil {
		return err
	}
	allowed, err := u.manages(ctx, a)
	if err == nil && !allowed {
		return messages.Refusal(fault.Forbidden, "permission_not_manager")
	}
	return err
}

func (u *User) manages(ctx context.Context, a *approval.Approval) (bool, error) {
	if a.RequestedBy.AccountID == u.AccountID || u.rights.Administer {
		return true, nil
	}
	return u.IsAdmin(ctx)
}

// Actions are what a user can do with an approval now, apart from deciding.
type Actions struct {
	MayRemind, MayCancel, MayRestart bool
}

// Actions is for an approval on the item that RequireView has checked.
func (u *User) Actions(ctx context.Context, a *approval.Approval) (Actions, error) {
	if a.Status == approval.Approved {
		return Actions{}, nil
	}
	manages, err := u.manages(ctx, a)
	if !manages {
		return Actions{}, err
	}
	return Actions{
		MayRemind:  len(a.ActiveSteps()) > 0,
		MayCancel:  a.Status == approval.InProgress,
		MayRestart: len(a.Rounds) < approval.MaxRounds,
	}, nil
}

// Owns reports whether the user may end the delegation without being an admin.
func (u *User) Owns(delegation *approval.Delegation) bool {
	return delegation.From.AccountID == u.AccountID
}

// RequireOwner refuses a user who does not own the delegation.
func (u *User) RequireOwner(delegation *approval.Delegation) error {
	if !u.Owns(delegation) {
		return messages.Refusal(fault.Forbidden, "permission_not_delegator")
	}
	return nil
}
