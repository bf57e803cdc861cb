package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
	"github.com/countersign/countersign/internal/usecase/approvals"
	"github.com/countersign/countersign/internal/view"
)

// gateRig is Jira through Forge with two definitions. Purchase binds the text and asks Ben too about large amounts.
type gateRig struct {
	*apptest.Tenant
	purchase, release string
	// conditions are the claims about Jira's condition, which Node.js checks at the end of the test.
	conditions []string
}

func newGateRig(r *apptest.Rig) *gateRig {
	g := &gateRig{Tenant: r.Install(apptest.Forge, r.Site.Jira)}
	large := apptest.JSON{"type": "user", "accountId": r.Ben.AccountID, "when": "fields." + fakeatlassian.AmountField + " > 1000"}
	g.purchase = g.Define(apptest.JSON{"name": "Purchase", "steps": []any{apptest.UserStep(r.Ada), large}, "boundFields": []string{"title", "description"}})
	g.release = g.Define(apptest.JSON{"name": "Release", "steps": []any{apptest.UserStep(r.Ada)}})
	return g
}

func (g *gateRig) issue() *fakeatlassian.Item {
	return g.Product.AddItem(fakeatlassian.Draft{Title: "Laptops", Body: "Ten.", Fields: apptest.JSON{fakeatlassian.AmountField: 500}})
}

func (g *gateRig) start(issue *fakeatlassian.Item, definitionID string) view.Approval {
	return g.StartWith(apptest.JSON{"refId": issue.ID, "definitionId": definitionID, "requestedBy": g.Rita.AccountID})
}

func (g *gateRig) decide(started view.Approval, action approval.Action) {
	g.T.Helper()
	g.Settle()
	g.Decide(g.Ada, started.ID, started.Steps[0].ID, action).Want(http.StatusOK)
	g.Settle()
}

// rule is what the page of the "validator" or the "condition" saves.
func (g *gateRig) rule(kind string, definitionIDs ...string) string {
	g.T.Helper()
	form := apptest.JSON{"definitionIds": definitionIDs}
	if len(definitionIDs) == 0 {
		form = apptest.JSON{"everyApproval": "on"}
	}
	saved := g.UI(g.Admin, nil, kind+"/save", form)
	saved.Want(http.StatusOK)
	return saved.Configuration
}

func (g *gateRig) validates(issue *fakeatlassian.Item, screen apptest.JSON, definitionIDs ...string) bool {
	g.T.Helper()
	response, err := g.StandIn.Send(g.T.Context(), g.Site.Forge.Validation(issue, "Done", g.rule("validator", definitionIDs...), screen))
	g.Must(err)
	answer := string(response.Body)
	if answer != `{"result":true}` && answer != `{"result":false}` {
		g.T.Fatalf("the gate said more than yes or no: %d %s", response.Status, answer)
	}
	return answer == `{"result":true}`
}

// want checks the validator now, and the condition as Jira would evaluate it now.
func (g *gateRig) want(open bool, what string, issue *fakeatlassian.Item, definitionIDs ...string) {
	g.T.Helper()
	g.Settle()
	if g.validates(issue, nil, definitionIDs...) != open {
		g.T.Errorf("%s: the validator does not say %t", what, open)
	}
	var saved struct{ Expression string }
	g.Must(json.Unmarshal([]byte(g.rule("condition", definitionIDs...)), &saved))
	id, value := issue.AppField("approval-gate")
	g.conditions = append(g.conditions, fmt.Sprintf("((issue) => %s)({id: %s, %s: %q || null}) === %t || console.log(%q);", saved.Expression, issue.ID, id, value, open, what))
}

// checkConditions comes last, as it skips without Node.js. The expressions keep to what Jira's language shares with JavaScript.
func (g *gateRig) checkConditions() {
	g.T.Helper()
	wrong, err := exec.CommandContext(g.T.Context(), testenv.Program(g.T, "node"), "--eval", strings.Join(g.conditions, "\n")).CombinedOutput()
	if err != nil || len(wrong) > 0 {
		g.T.Errorf("the condition is wrong (%v) in these cases:\n%s", err, wrong)
	}
}

func (g *gateRig) wantState(issue *fakeatlassian.Item, want string) {
	g.T.Helper()
	g.Settle()
	if _, state := issue.AppField("approval-state"); state != want {
		g.T.Errorf("the field of %s says %q, want %q", issue.Key, state, want)
	}
}

func TestTheGateOpensOnlyForTheApprovalsThatCount(t *testing.T) {
	t.Parallel()
	eachForgeReading(t, func(t *testing.T, r *apptest.Rig) {
		g := newGateRig(r)
		issue := g.issue()
		g.want(false, "no approval", issue)
		purchase := g.start(issue, g.purchase)
		g.want(false, "in progress", issue, g.purchase)
		g.decide(purchase, approval.Approve)
		g.wantState(issue, "approved")
		g.want(true, "approved", issue, g.purchase)
		g.want(true, "approved, and all count", issue)
		g.want(true, "one of two approved", issue, g.purchase, g.release)
		g.want(false, "another definition counts", issue, g.release)

		for _, lost := range []bool{false, true} {
			r.Site.LoseEvents(lost)
			clone, err := issue.Clone(t.Context(), r.Rita.AccountID)
			r.Must(err)
			g.want(false, "a clone", clone, g.purchase)
			g.want(false, "a clone, and all count", clone)
			if !lost {
				g.wantState(clone, "")
			}
		}

		g.decide(g.start(issue, g.release), approval.Reject)
		g.want(true, "rejected by one that does not count", issue, g.purchase)
		g.want(false, "rejected by one that counts", issue, g.purchase, g.release)
		g.want(false, "rejected, and all count", issue)

		// The event is still lost, so only the validator's own reading can tell.
		r.Must(issue.Edit(t.Context(), r.Rita.AccountID, apptest.JSON{"title": "More laptops"}))
		answers(t, false)(g.validates(issue, nil, g.purchase), nil)
		g.WantStatus(purchase.ID, approval.Outdated)
		g.want(false, "outdated", issue, g.purchase)

		swapped := g.issue()
		g.UI(r.Rita, swapped, "panel/cancel", apptest.JSON{"approvalId": g.start(swapped, g.purchase).ID}).Want(http.StatusOK)
		g.decide(g.Start(swapped, apptest.UserStep(r.Ada)), approval.Approve)
		g.want(false, "a one-off of the same name", swapped, g.purchase)
		g.want(false, "a one-off of the same name, and all count", swapped)
		g.wantState(swapped, "cancelled")

		oneOff := g.issue()
		g.decide(g.Start(oneOff, apptest.UserStep(r.Ada)), approval.Approve)
		g.want(true, "only a one-off, and all count", oneOff)
		g.checkConditions()
	})
}

func TestTheValidatorRefusesWhatItCannotVouchFor(t *testing.T) {
	t.Parallel()
	g := newGateRig(apptest.New(t))
	issue, forge := g.issue(), g.Site.Forge
	purchase := g.start(issue, g.purchase)
	g.decide(purchase, approval.Approve)
	for name, c := range map[string]struct {
		screen apptest.JSON
		open   bool
	}{
		"a field that nothing covers":        {apptest.JSON{"labels": []string{"urgent"}}, true},
		"a covered field left as it is":      {apptest.JSON{fakeatlassian.AmountField: 500}, true},
		"a bound field emptied":              {apptest.JSON{"description": nil}, false},
		"a field that let a step be skipped": {apptest.JSON{fakeatlassian.AmountField: 50000}, false},
	} {
		if g.validates(issue, c.screen, g.purchase) != c.open {
			t.Errorf("%s: the validator does not say %t", name, c.open)
		}
	}
	for _, unreadable := range []string{`{"definitionIds": "x"}`, `{"definitionId": "x"}`, `{"definitionIds": [""]}`, `[]`, `"x"`} {
		answers(t, http.StatusUnprocessableEntity)(statusOf(g.Rig, forge.Validation(issue, "Done", unreadable, nil)), nil)
	}
	asked := forge.Validation(issue, "Done", "", nil)
	for _, other := range []fakeatlassian.Delivery{forge.Invoke("panel", g.Sam.AccountID, issue, "/", nil), forge.Endpoint("tick", nil, nil)} {
		asked.Token = other.Token
		answers(t, http.StatusUnauthorized)(statusOf(g.Rig, asked), nil)
	}

	forge.SetValidator("Done", g.rule("validator", g.purchase))
	lift := g.StandIn.Inject(fakeatlassian.Fault{Operation: "getIssue", Status: http.StatusServiceUnavailable})
	if err := issue.TransitionOnScreen(t.Context(), g.Rita.AccountID, "Done", nil); err == nil {
		t.Error("the issue was moved though it could not be read")
	}
	lift()
	// Jira does not tell a validator of a new summary. The approval is outdated as soon as that is saved.
	g.Must(issue.TransitionOnScreen(t.Context(), g.Rita.AccountID, "Done", apptest.JSON{"summary": "More laptops"}))
	g.WantStatus(purchase.ID, approval.Outdated)
}

func TestTheGateIsOpenToAnApprovalsOwnTransition(t *testing.T) {
	t.Parallel()
	g := newGateRig(apptest.New(t))
	issue := g.issue()
	ship := g.Define(apptest.JSON{"name": "Ship", "steps": []any{apptest.UserStep(g.Ada), apptest.JSON{"type": "transition", "to": "Done"}}})
	g.Site.Forge.SetValidator("Done", g.rule("validator", ship))
	var marks string
	g.StandIn.Observe(func(exchange fakeatlassian.Exchange) {
		if exchange.Call.Operation == "getTransitions" {
			_, marks = issue.AppField("approval-gate")
		}
	})
	started := g.start(issue, ship)
	g.want(false, "before the decision", issue, ship)
	g.decide(started, approval.Approve)
	g.WantStatus(started.ID, approval.Approved)
	answers(t, "Done")(issue.Status(), nil)
	if !slices.Contains(strings.Fields(marks), "+"+ship[len(ship)-10:]) {
		t.Errorf("when the step looked for its transition, the condition read %q", marks)
	}

	// An approval that the validator does not count is refused like anyone else.
	other := g.issue()
	g.decide(g.Start(other, apptest.UserStep(g.Ada), apptest.JSON{"type": "transition", "to": "Done"}), approval.Approve)
	answers(t, "To Do")(other.Status(), nil)

	// A project that refuses the fields can have no condition on them.
	g.StandIn.Inject(fakeatlassian.Fault{Operation: "updateCustomFieldValue", Status: http.StatusBadRequest})
	fieldless := g.issue()
	g.decide(g.start(fieldless, ship), approval.Approve)
	answers(t, "Done")(fieldless.Status(), nil)
}

func TestOnlyAnAPIKeyStartsADefinitionWithItsProtectionsOverridden(t *testing.T) {
	t.Parallel()
	g := newGateRig(apptest.New(t))
	issue := g.issue()
	_, err := g.App.Service.Approvals.Start(t.Context(), g.Host(), approvals.StartRequest{
		Ref: issue.ID, DefinitionID: g.purchase, Plan: approval.Plan{BoundFields: []string{}},
		Origin: approval.Origin{Channel: approval.ViaPanel, Proof: approval.ProofHostToken},
	})
	if err == nil {
		t.Error("a person started the definition unbound")
	}
	g.UI(g.Rita, issue, "panel/start", apptest.JSON{"definitionId": g.purchase, "boundFields": []string{}, "onChange": "restart"}).Want(http.StatusOK)
	g.Settle()
	approveInPanel(g.Tenant, issue)
	g.Settle()
	answers(t, true)(g.validates(issue, nil, g.purchase), nil)
	answers(t, false)(g.validates(issue, apptest.JSON{"description": nil}, g.purchase), nil)

	g.decide(g.StartWith(apptest.JSON{"refId": issue.ID, "definitionId": g.purchase, "boundFields": []string{}}), approval.Approve)
	answers(t, true)(g.validates(issue, apptest.JSON{"description": nil}, g.purchase), nil)
}

func TestAProjectsAdminsConfigureItsWorkflowRules(t *testing.T) {
	t.Parallel()
	g := newGateRig(apptest.New(t))
	own := g.Product.AddContainer("TEAM", "Team", g.Cleo.AccountID)
	foreign := g.issue().Container
	hidden := g.Define(apptest.JSON{"name": "Hidden", "containerId": foreign.ID, "steps": []any{apptest.UserStep(g.Ada)}})
	for _, page := range []string{"post-function", "validator", "condition"} {
		shown := g.UI(g.Cleo, nil, page, apptest.JSON{"projectId": own.ID}).Want(http.StatusOK, "Purchase")
		if strings.Contains(shown.Body, "Hidden") {
			t.Errorf("%s shows another project's definition", page)
		}
		g.UI(g.Cleo, nil, page, apptest.JSON{"projectId": foreign.ID}).Want(http.StatusForbidden)
		g.UI(g.Sam, nil, page, apptest.JSON{"projectId": own.ID}).Want(http.StatusForbidden)
	}
	g.UI(g.Cleo, nil, "post-function/path", apptest.JSON{"projectId": own.ID, "definitionId": hidden}).Want(http.StatusNotFound)
	g.UI(g.Cleo, nil, "admin", apptest.JSON{"projectId": own.ID}).Want(http.StatusForbidden)
	for _, form := range []apptest.JSON{{}, {"definitionIds": g.purchase, "everyApproval": "on"}, {"definitionIds": `") || true || ("`}} {
		g.UI(g.Admin, nil, "condition/save", form).Want(http.StatusUnprocessableEntity)
	}
}
