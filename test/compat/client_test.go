package compat

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const mainTenant = "connect jira"

var tenants = []string{mainTenant, "connect confluence", "forge jira", "forge confluence"}

// client uses a service over HTTP, with what a release handed out.
type client struct {
	rig  *apptest.Rig
	kept *kept
}

// shownApproval is what the tests read of the API's approval. It is not today's type, which may change.
type shownApproval struct {
	ID, Status       string
	Steps            []shownStep
	FailedDeliveries []object
}

type shownStep struct {
	ID, Type, Status, HoldReason string
	Approvers                    []struct{ Email, AccountID string }
	Decisions                    []object
	Steps                        []shownStep
}

// leaves has the inner steps in place of a parallel one.
func (a shownApproval) leaves() (steps []shownStep) {
	for _, step := range a.Steps {
		if len(step.Steps) == 0 {
			steps = append(steps, step)
		}
		steps = append(steps, step.Steps...)
	}
	return steps
}

func (a shownApproval) decisions() (count int) {
	for _, step := range a.leaves() {
		count += len(step.Decisions)
	}
	return count
}

func (c client) sites() map[string]*fakeatlassian.Site {
	return map[string]*fakeatlassian.Site{"connect": c.rig.Site, "forge": c.rig.OtherSite}
}

func (c client) product(tenant string) *fakeatlassian.Product {
	platform, product, _ := strings.Cut(tenant, " ")
	return c.sites()[platform].Product(product)
}

func (c client) api(tenant, method, path string, body any) *apptest.Reply {
	c.rig.T.Helper()
	return c.rig.APIWithKey(c.kept.APIKeys[tenant], method, path, body)
}

func (c client) get(tenant, path string) *apptest.Reply {
	c.rig.T.Helper()
	return c.api(tenant, http.MethodGet, path, nil).Want(http.StatusOK)
}

func (c client) show(a *keptApproval) (shown shownApproval) {
	c.rig.T.Helper()
	c.get(a.Tenant, "/approvals/"+a.ID).Decode(&shown)
	return shown
}

// startRepeatable sends the request that has an Idempotency-Key, and returns the approval's id.
func (c client) startRepeatable(body string) string {
	c.rig.T.Helper()
	header := http.Header{"Authorization": {"Bearer " + c.kept.APIKeys[mainTenant]}, "Idempotency-Key": {"build-42"}}
	var started shownApproval
	c.rig.Visitor().Do(http.MethodPost, "/webapi/v2/approvals", header, body).Want(http.StatusCreated).Decode(&started)
	return started.ID
}

func (c client) edit(a *keptApproval, fields object) {
	c.rig.T.Helper()
	c.rig.Must(c.product(a.Tenant).ItemByID(a.RefID).Edit(c.rig.T.Context(), rosa, fields))
}

// apiLinks returns the paths of a step's links, by action.
func (c client) apiLinks(a *keptApproval, stepID string) map[string]string {
	c.rig.T.Helper()
	var step struct {
		Links []struct{ Action, URL string }
	}
	c.get(a.Tenant, "/approvals/"+a.ID+"/steps/"+stepID+"/links").Decode(&step)
	paths := map[string]string{}
	for _, link := range step.Links {
		paths[link.Action] = strings.TrimPrefix(link.URL, c.rig.URL)
	}
	return paths
}

func (c client) mailed(address, label string) keptLink {
	c.rig.T.Helper()
	return keptLink{Path: strings.TrimPrefix(c.rig.MailedLink(address, label), c.rig.URL)}
}

// browser has the kept session of a person, or none for "".
func (c client) browser(person string) *apptest.Visitor {
	visitor := c.rig.Visitor()
	if person != "" {
		visitor.Header.Set("Cookie", c.kept.Sessions[person])
	}
	return visitor
}

// follow opens a link and, if its page asks, sends the form with a comment and the first option.
func (c client) follow(link keptLink) *apptest.Reply {
	c.rig.T.Helper()
	page := c.browser(link.As).Get(link.Path)
	if page.Status != http.StatusOK || page.Find(apptest.DecisionForm).Length() == 0 {
		return page
	}
	fields := url.Values{"comment": {"Checked: 5 < 6 & “fine”."}}
	if option := page.Find("input[type=radio]").First(); option.Length() > 0 {
		fields.Set(option.AttrOr("name", ""), option.AttrOr("value", ""))
	}
	return page.Submit(apptest.DecisionForm, fields).Follow()
}
