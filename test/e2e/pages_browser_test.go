package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/browsertest"
)

// hostPage is a tab on a page of the stand-in, with the app's frame in it.
type hostPage struct {
	tab *browsertest.Page
	*browsertest.Page
}

func openHostPage(t *testing.T) *hostPage {
	t.Helper()
	tab := browsertest.New(t)
	return &hostPage{tab: tab}
}

func (p *hostPage) visit(address, text string) {
	p.tab.Open(address)
	p.Page = p.tab.Frame("iframe#app")
	p.WaitText(text)
}

func (p *hostPage) visitItem(item *fakeatlassian.Item, user fakeatlassian.User, text string) {
	p.visit(item.URL()+"?as="+url.QueryEscape(user.AccountID), text)
}

// press clicks a button and waits for what it brings.
func (p *hostPage) press(label, text string) {
	p.ClickText(label)
	p.WaitText(text)
}

func fieldAt(path string) string { return `[id="` + path + `"]` }

// pick chooses a picker's first match by keyboard.
func (p *hostPage) pick(path, query string) {
	p.Type(fieldAt(path), query)
	p.WaitVisible(fieldAt(path+"-list") + ` [aria-selected="true"]`)
	p.Press(browsertest.Enter)
	p.WaitGone(fieldAt(path + "-list"))
}

func (p *hostPage) addStep(inside, kind, path string) {
	p.Click(fmt.Sprintf(`[data-args="at=%s&kind=%s&operation=add"]`, url.QueryEscape(inside), kind))
	p.WaitVisible(fieldAt(path + ".name"))
}

func TestATeamBuildsADefinitionInTheEditorAndRunsItToTheEnd(t *testing.T) {
	t.Parallel()
	for _, product := range []string{"jira", "confluence"} {
		t.Run(product, func(t *testing.T) {
			rig := apptest.New(t, apptest.Options{PathPrefix: "/approvals"})
			tenant := rig.Install(apptest.Connect, rig.Site.Product(product))
			page := openHostPage(t)
			buildDefinition(t, tenant, page)

			item := tenant.NewItem()
			page.visitItem(item, tenant.Rita, "No approvals on this")
			page.press("Start an approval", "Members of finance")
			page.press("Start", "“Purchase” has started")
			page.WaitText("Waiting for Ada Sample")

			page.visitItem(item, tenant.Ada, "Your decision: Manager")
			page.press("Reject", "comment")
			page.WaitVisible(`[name=comment][aria-invalid]`)
			page.Type("[name=comment]", "Within budget")
			page.press("Approve", "Ada Sample approved")

			page.visit(tenant.Product.PageURL("/my-approvals", tenant.Ben.AccountID), "Buy ten laptops")
			page.press("Approve", "Nothing is waiting for you")

			page.visitItem(item, tenant.Sam, "Your vote")
			page.ClickText("South")
			page.press("Vote", "Sam Stranger voted for South")
			page.visitItem(item, tenant.Cleo, "you are its moderator")
			page.press("Approve", "Purchase Approved")
			page.WaitText("Within budget")

			tenant.Settle()
			if state := item.Property("countersign")["state"]; state != "approved" {
				t.Errorf("the item's state is %v", state)
			}
		})
	}
}

func buildDefinition(t *testing.T, tenant *apptest.Tenant, page *hostPage) {
	t.Helper()
	page.visit(tenant.Product.PageURL("/admin", tenant.Admin.AccountID), "No definitions yet")
	page.press("New definition", "Preview")
	page.Type(fieldAt("steps[0].name"), "Manager")
	page.press("Save", "Step 1, Approver: is required")
	if kept := page.Value(fieldAt("steps[0].name")); kept != "Manager" {
		t.Errorf("after the refusal the step's name is %q", kept)
	}
	page.Type("#name", "Purchase")
	page.Type(fieldAt("steps[0].accountId"), "Ada")
	page.WaitVisible("[role=option]")
	page.press("Save", "typed but not chosen")
	page.pick("steps[0].accountId", "Ada")
	page.Click(fieldAt("steps[0]-options") + " summary")
	page.Click(`[name="steps[0].commentRequired"][value=reject]`)
	page.WaitText("Comment needed to reject")

	page.addStep("", "vote", "steps[1]")
	page.pick("steps[1].members", "Stranger")
	page.pick("steps[1].moderator", "Cleo")
	page.Type(fieldAt("steps[1].options"), "North\nSouth")
	page.addStep("", "parallel", "steps[2]")
	page.Type(fieldAt("steps[2].approvalsToPass"), "1")
	page.addStep("steps[2]", "group", "steps[2].steps[0]")
	page.pick("steps[2].steps[0].groupId", "fin")
	page.addStep("steps[2]", "email", "steps[2].steps[1]")
	page.Type(fieldAt("steps[2].steps[1].email"), "counsel@example.com")
	page.Click(`[aria-label="Move up: step 3"]`)
	page.WaitVisible(fieldAt("steps[2].options"))
	if focused := browsertest.Eval[string](page.Page, "document.activeElement.textContent"); focused != "2 Parallel" {
		t.Errorf("after the move the focus is on %q", focused)
	}
	page.press("Save", "“Purchase” is saved")
	page.WaitText("Manager → Parallel steps → Vote")
}

func TestTheAdminImportsAFileAndWritesAConditionWithoutKnowingFieldIDs(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	page := openHostPage(t)
	page.visit(tenant.Product.PageURL("/admin", tenant.Admin.AccountID), "No definitions yet")
	page.ClickText("Import…")
	upload := func(text, outcome string) {
		browsertest.Eval[bool](page.Page, fmt.Sprintf(`{
			const files = new DataTransfer();
			files.items.add(new File([Uint16Array.from("\uFEFF" + %q, (char) => char.charCodeAt(0))], "utf-16.json"));
			!!(document.getElementById("file").files = files.files);
		}`, text))
		page.press("Import the file", outcome)
	}
	upload(`{"name": "Prüfung", "steps": [{"type": "email", "email": "nobody"}]}`, "steps[0].email: must be one e-mail address")
	upload(`{"name": "Prüfung", "steps": [{"type": "email", "email": "a@example.com"}]}`, "“Prüfung” is imported")
	page.press("Export", "open it here")

	page.press("Edit", "Edit the definition")
	page.Click(fieldAt("steps[0]-options") + " summary")
	page.pick("steps[0].whenField", "Amount")
	page.Press("> 9")
	page.WaitText("Only if " + fakeatlassian.AmountField + " > 9")
	page.ClickText("Also bind the fields that conditions read")
	page.WaitText("A change to Summary or Amount makes the approval outdated")
	page.ClickText("Let nobody decide in two steps")
	page.WaitText("Nobody decides in two steps")
}

func TestADecisionThatGetsNoAnswerKeepsItsCommentAndADoubleClickDecidesOneApproval(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	older, newer := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada)), tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	page := openHostPage(t)
	page.visit(tenant.Product.PageURL("/my-approvals", tenant.Ada.AccountID), "Your decision")
	page.Type("[name=comment]", "Checked twice")
	browsertest.Eval[bool](page.Page, `{ const real = fetch; !!(window.fetch = () => { window.fetch = real; return Promise.reject(new TypeError()); }); }`)
	page.press("Approve", "did not answer")
	page.press("Approve", "Your decision is recorded")

	if sent := browsertest.Eval[bool](page.Page, `document.querySelector(".ballot button").dispatchEvent(new MouseEvent("click", {detail: 2, bubbles: true, cancelable: true}))`); sent {
		t.Error("the second click of a double click pressed the next approval's button")
	}
	if comment := tenant.WantStatus(newer.ID, approval.Approved).Steps[0].Decisions[0].Comment; comment != "Checked twice" {
		t.Errorf("the comment is %q", comment)
	}
	tenant.WantStatus(older.ID, approval.InProgress)
}

func TestThePanelFollowsAnAutomaticStepWithoutAReload(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	tenant.Start(item, apptest.UserStep(tenant.Ada), apptest.JSON{"type": "transition", "to": "Done"})
	tenant.StandIn.Inject(fakeatlassian.Fault{Operation: "doTransition", Delay: time.Second})
	page := openHostPage(t)
	page.visitItem(item, tenant.Ada, "Your decision")
	page.press("Approve", "Purchase Approved")
	page.WaitText("Your decision is recorded")
}

func TestTheWorkflowEditorSavesTheChosenDefinition(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	id := tenant.Define(apptest.JSON{"name": "Release", "steps": []any{apptest.UserStep(tenant.Ada)}})
	page := openHostPage(t)
	page.visit(tenant.Site.URL()+"/workflow?as="+url.QueryEscape(tenant.Admin.AccountID), "Definition that this transition starts")
	page.tab.ClickText("Save post function")
	page.WaitText("Choose the definition")
	page.Select("#definitionId", "Release")
	page.WaitText("Ada Sample")
	page.tab.ClickText("Save post function")
	page.tab.WaitText("The post function is saved")
	page.WaitText("Ada Sample")
	page.Review("post-function")
	if saved := tenant.Product.PostFunctionConfiguration(); saved != id {
		t.Errorf("Jira holds %q, want %q", saved, id)
	}
}

func TestADelegationsLastDayEndsAtTheReadersOwnMidnight(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	page := openHostPage(t)
	page.visit(tenant.Product.PageURL("/my-approvals", tenant.Ada.AccountID), "Nothing is waiting")
	page.press("Delegations", "There are no delegations")
	page.pick("to", "Deputy@Example.com")
	page.Select("#endsAt", "2099-03-14")
	page.press("Delegate", "deputy@example.com stands in for Ada Sample")
	if shown := browsertest.Eval[bool](page.Page, `+new Date(document.querySelector("time:last-of-type").dateTime) === +new Date(2099, 2, 15)`); !shown {
		t.Errorf("the delegation runs %s", page.Text(".entry .hint"))
	}
	page.press("Remove", "Remove this delegation?")
	page.Review("my-delegations")
	page.press("Yes, remove", "There are no delegations")
}

func TestEveryViewInsideTheHostIsAccessibleAtEverySize(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	running, outdated := reviewedApprovals(tenant)
	page := openHostPage(t)

	page.visitItem(tenant.NewItem(), tenant.Rita, "No approvals on this issue yet")
	page.Review("panel-empty")
	page.press("Start an approval", "Choose approvers myself")
	page.Review("panel-start")
	page.press("Choose approvers myself", "Add a step")
	page.Type(fieldAt("steps[0].accountId"), "Sample")
	page.WaitVisible("[role=option]")
	page.Review("panel-editor")
	page.visitItem(running, tenant.Rita, "Start another approval")
	page.press("Start another approval", "Choose approvers myself")
	page.press("Choose approvers myself", "Add a step")
	page.pick("steps[0].accountId", "Rita")
	page.press("Start", "without anyone but you")
	page.Review("panel-editor-alone")
	page.visitItem(running, tenant.Admin, "Your decision")
	page.press("Cancel…", "Reason")
	page.Review("panel-running")
	page.visitItem(outdated, tenant.Rita, "no longer holds")
	page.Review("panel-outdated")
	page.visit(tenant.Product.PageURL("/my-approvals", tenant.Admin.AccountID), "Your decision")
	page.Review("my-approvals")

	page.visit(tenant.Product.PageURL("/admin", tenant.Admin.AccountID), "Large purchase")
	page.press("Import…", "JSON file")
	page.Review("admin-definitions")
	page.press("Large purchase", "Edit the definition")
	page.Type("#deadline", "soon")
	page.press("Save", "Mend these")
	page.Review("admin-editor")
	page.press("Discard", "New definition")
	for _, view := range []struct{ tab, then, text string }{
		{"approvals", "Renew the contract", "Open the issue"},
		{"report", "Update", "Steps that wait longest"},
		{"delegations", "Delegate", "was not saved"},
		{"deliveries", "Refresh", "Retry now"},
		{"webhooks", "New webhook…", "With none ticked"},
		{"settings", "As soon as it is opened", "Mail scanners open links"},
		{"keys", "New key…", "Get Step Action Links"},
	} {
		page.Click("#tab-" + view.tab)
		page.WaitVisible("#tab-" + view.tab + "[aria-current]")
		page.press(view.then, view.text)
		page.Review("admin-" + view.tab)
	}
	page.Type("#name", "Pipeline")
	page.press("Create the key", "shown only once")
	page.Review("admin-secret")
}

// reviewedApprovals fills a site with something for every view to show.
func reviewedApprovals(tenant *apptest.Tenant) (running, outdated *fakeatlassian.Item) {
	tenant.Define(planWithEveryOption(tenant))
	tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": tenant.Receiver(http.StatusGone).URL, "events": []string{"approval.outdated"}}).Want(http.StatusCreated)
	approve := func(id string) {
		tenant.UI(tenant.Ada, nil, "panel/decide", apptest.JSON{
			"approvalId": id, "stepId": tenant.Approval(id).Steps[0].ID, "action": "approve", "comment": "Within this quarter’s budget.",
		}).Want(http.StatusOK)
	}
	manager := apptest.JSON{"type": "user", "name": "Manager", "accountId": tenant.Ada.AccountID}
	running = tenant.NewItem()
	purchase := tenant.StartWith(apptest.JSON{
		"refId": running.ID, "name": "Purchase", "requestedBy": tenant.Rita.AccountID, "sharedFields": []string{"summary", "description"}, "boundFields": []string{"summary"},
		"steps": []apptest.JSON{manager, {
			"type": "group", "name": "Finance", "accountIds": []string{tenant.Admin.AccountID, tenant.Ben.AccountID}, "approvalsToPass": 2, "deadline": "3d",
		}, apptest.EmailStep("counsel@example.com")},
	})
	outdated = tenant.Product.AddItem(fakeatlassian.Draft{Title: "Renew the contract", Body: "One more year of support for 12,000 euros, paid in advance."})
	renewal := tenant.StartWith(apptest.JSON{
		"refId": outdated.ID, "name": "Renewal", "requestedBy": tenant.Rita.AccountID, "boundFields": []string{"description"}, "steps": []any{manager},
	})
	tenant.Advance(5 * time.Hour)
	approve(purchase.ID)
	approve(renewal.ID)
	tenant.Must(outdated.Edit(tenant.T.Context(), tenant.Rita.AccountID, map[string]any{"body": "One more year of support for 21,000 euros, paid in advance."}))
	tenant.Advance(2 * time.Hour)
	return running, outdated
}
