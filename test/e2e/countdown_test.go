package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/browsertest"
)

func TestAnythingButWaitingStopsTheCountdownForGood(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	browser := browsertest.New(t)
	do := func(page *browsertest.Page, steps ...chromedp.Action[chromedp.Void]) {
		jira.Must(chromedp.Do(page.Context(), steps...))
	}
	nudge := func(page *browsertest.Page) {
		do(page, chromedp.MouseEvent(chromedp.MouseMoved, 10, 200), chromedp.MouseEvent(chromedp.MouseMoved, 30, 220))
	}
	for name, interrupt := range map[string]func(*browsertest.Page){
		"the Stop button": func(page *browsertest.Page) { page.ClickText("Stop") },
		"a key":           func(page *browsertest.Page) { page.Press("x") },
		"a click":         func(page *browsertest.Page) { do(page, chromedp.MouseClickXY(30, 220)) },
		"the wheel": func(page *browsertest.Page) {
			wheel := input.DispatchMouseEventParams{Type: "mouseWheel", X: 30, Y: 220, DeltaX: 1, DeltaY: 40}
			_, err := chromedp.Call(page.Context(), input.DispatchMouseEvent, wheel)
			jira.Must(err)
		},
		"reaching the comment": func(page *browsertest.Page) {
			at := browsertest.Eval[[2]float64](page, `(box => [box.x + 5, box.y + 5])(document.querySelector("form summary").getBoundingClientRect())`)
			do(page, chromedp.MouseEvent(chromedp.MouseMoved, at[0], at[1]))
		},
	} {
		page := browser.NewTab()
		page.Open(jira.MailedLink(oliveAddress, "Reject"))
		nudge(page)
		page.WaitText("Rejecting in")
		interrupt(page)
		page.WaitText("Stopped. Nothing is sent")
		nudge(page)
		page.FastForward(10 * time.Second)
		if requests := strings.Join(page.Requests(), "\n"); strings.Contains(requests, "POST") {
			t.Fatalf("the page posted after %s", name)
		}
	}
	asked.WantDecisions()

	page := browser.NewTab()
	page.Open(jira.MailedLink(oliveAddress, "Abstain"))
	// The review takes longer than the countdown, so its seconds are made to wait for the test.
	browsertest.Eval[any](page, `void (window.setTimeout = (real => (run, ms, ...rest) =>
		ms === 1000 ? (window.nextSecond = () => run(...rest), 0) : real(run, ms, ...rest))(setTimeout))`)
	nudge(page)
	for _, left := range []string{"4 seconds", "3 seconds", "2 seconds", "1 second."} {
		page.WaitText("Abstaining in " + left)
		if left == "3 seconds" {
			page.Review("link-countdown")
		}
		asked.WantDecisions()
		browsertest.Eval[any](page, `void nextSecond()`)
	}
	page.WaitText("You can close this tab")
	asked.WantDecisions(oliveAddress + " abstained by mail_link")
}

func TestThePageSaysWhatAbstainingThenDoes(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	ada, two := jira.LoggedIn(jira.Ada), []string{jira.Ada.AccountID, jira.Ben.AccountID}
	jira.Configure(apptest.JSON{"fastPath": false})
	for _, c := range []struct {
		step apptest.JSON
		says string
		then approval.Status
	}{
		{apptest.UserStep(jira.Ada), "passes this step", approval.Approved},
		{apptest.JSON{"type": "user", "accountId": two[0], "abstainCounts": "neutral"}, "rejects this step", approval.Rejected},
		{apptest.JSON{"type": "group", "accountIds": two, "approvalsToPass": 2}, "leaves this step to the others", approval.InProgress},
		{apptest.JSON{"type": "group", "accountIds": two, "abstainCounts": "neutral"}, "counts neither", approval.InProgress},
		{apptest.JSON{"type": "group", "accountIds": two, "abstainCounts": "neutral", "approvalsToPass": 2}, "rejects this step", approval.Rejected},
		{apptest.JSON{"type": "vote", "accountIds": two, "moderator": two[1], "options": []string{"A", "B"}}, "casts no vote", approval.InProgress},
	} {
		item := jira.NewItem()
		started := jira.StartWith(apptest.JSON{"refId": item.ID, "name": "Purchase", "steps": []apptest.JSON{c.step}})
		link := jira.Link(started.ID, started.Steps[0].ID, approval.Abstain)
		jira.UI(jira.Ada, item, "panel", nil).Want(http.StatusOK, "Abstaining "+c.says)
		ada.Get(link).Want(http.StatusOK, "Abstaining "+c.says)
		ada.Post(link, nil).Want(http.StatusOK)
		if got := jira.Stored(started.ID).Status; got != c.then {
			t.Errorf("after %q the approval is %s", c.says, got)
		}
	}
}
