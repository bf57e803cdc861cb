package atlassian

import (
	"context"
	"net/http"
	"net/url"
	"slices"
)

var _ IssueRehearsal = jira{}

func (j jira) TryPermissionAs(ctx context.Context, accountID, _ string) error {
	question := map[string]any{"accountId": accountID, "globalPermissions": []string{administerJira}}
	return j.do(ctx, call{method: http.MethodPost, route: "/rest/api/3/permissions/check", body: question, as: accountID})
}

func (j jira) TryReadAs(ctx context.Context, as, refID string) error {
	return j.do(ctx, call{route: issueRoute, ids: []string{refID}, query: url.Values{"fields": {"summary"}}, as: as})
}

func (j jira) TryComment(ctx context.Context, as, refID string) (bool, error) {
	const route = issueRoute + "/comment/{id}"
	if !j.mayDelete(ctx, route, refID, noSuchID) {
		return false, j.writeNothing(ctx, as, func() error { return j.AddComment(ctx, refID, as, Comment{}) })
	}
	answer, err := j.postComment(ctx, refID, as, rehearsalComment.document())
	if err != nil {
		return false, perhapsLeft(err)
	}
	return true, j.remove(ctx, as, route, refID, idIn(answer))
}

func (j jira) TryProperty(ctx context.Context, as, refID string) (bool, error) {
	const route = issueRoute + "/properties/{id}"
	if !j.mayDelete(ctx, route, refID, noSuchID) {
		empty := call{method: http.MethodPut, route: route, ids: []string{refID, rehearsalProperty}, body: emptyBody{}}
		return false, j.writeNothing(ctx, "", func() error { return j.do(ctx, empty) })
	}
	if err := j.SetProperty(ctx, refID, rehearsalProperty, map[string]bool{"test": true}); err != nil {
		return false, perhapsLeft(err)
	}
	return true, j.remove(ctx, as, route, refID, rehearsalProperty)
}

func (j jira) OpenTransitions(ctx context.Context, refID string) (int, error) {
	offered, err := j.transitions(ctx, refID)
	return len(slices.DeleteFunc(offered, transition.isClosed)), err
}

func (j jira) TryTransition(ctx context.Context, refID string) error {
	return j.refusedAsEmpty(ctx, "", func() error { return j.makeTransition(ctx, refID, "-1") })
}

func (j jira) TryNotify(ctx context.Context, refID string) error {
	return j.refusedAsEmpty(ctx, "", func() error { return j.Notify(ctx, refID, Notice{Subject: "A test for nobody"}) })
}

func (j jira) TryAppField(ctx context.Context, fieldID string) error {
	return j.refusedAsEmpty(ctx, "", func() error { return j.SetAppField(ctx, fieldID, nil, false) })
}
