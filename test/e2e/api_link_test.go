package e2e

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAPILinkLeadsThroughLoginAndActivationBackToItself(t *testing.T) {
	t.Parallel()
	for _, prefix := range []string{"", "/approvals"} {
		jira := apptest.Jira(t, apptest.Options{PathPrefix: prefix})
		asked, visitor := jira.Ask(apptest.UserStep(jira.Ada)), jira.Visitor()

		login := visitor.Get(asked.APILink(approval.Approve)).Want(http.StatusSeeOther).Follow()
		if login.URL.Path != prefix+"/login" {
			t.Fatalf("the link led to %s, want the login page", login.URL.Path)
		}
		activation := visitor.ViaAtlassian(login.Href("Login via Atlassian"), jira.Ada.AccountID).Want(http.StatusOK, "Activate your account")
		asked.WantDecisions()
		activation.Submit("main form", url.Values{"firstName": {"Ada"}, "lastName": {"Sample"}}).Follow().Want(http.StatusOK, "Approved")
		asked.WantDecisions("Ada Sample approved by api_link")
	}
}

func TestFastPathTakesEveryActionOnTheGetAndUpdatesTheStep(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	ada := jira.LoggedIn(jira.Ada)
	for _, test := range []struct {
		action approval.Action
		mode   string
		want   approval.StepStatus
	}{
		{approval.Approve, "approval", approval.StepApproved},
		{approval.Reject, "approval", approval.StepRejected},
		{approval.Abstain, "approval", approval.StepApproved},
		{approval.Consent, "consent", approval.StepApproved},
	} {
		asked := jira.Ask(apptest.JSON{"type": "user", "accountId": jira.Ada.AccountID, "mode": test.mode})
		page := ada.Get(asked.APILink(test.action)).Want(http.StatusOK, "You can close this tab", "Buy ten laptops", asked.Item.Key)
		asked.WantDecisions("Ada Sample " + test.action.Past() + " by api_link")
		if got := jira.Approval(asked.ID).Steps[0].Status; got != test.want || page.Find("form, aside").Length() > 0 {
			t.Errorf("%s: the step is %s, want %s and a page that asks for nothing: %s", test.action, got, test.want, page.Text())
		}
	}
}

func TestAPILinkNeverWorksForAnUnlinkedAccountUntilItIsLinked(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	unlinked := jira.Registered(jira.Ada.Email)
	asked := jira.Ask(apptest.EmailStep(jira.Ada.Email))
	link := asked.APILink(approval.Approve)

	unlinked.Post(link, nil).Want(http.StatusForbidden, "not linked")
	refusal := unlinked.Get(link).Want(http.StatusForbidden, "Access denied", "not linked")
	asked.WantDecisions()

	unlinked.ViaAtlassian(refusal.Href("Link your Atlassian account"), jira.Ada.AccountID).Want(http.StatusOK, "Approved")
	asked.WantDecisions("Olive Outsider approved by api_link")
}

func TestAPILinkRefusesEveryoneWhoIsNotEligible(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.UserStep(jira.Ada))
	link, sam := asked.APILink(approval.Approve), jira.LoggedIn(jira.Sam)

	jira.Visitor().Post(link, nil).Want(http.StatusSeeOther)
	sam.Post(link, url.Values{"accountId": {jira.Ada.AccountID}}).Want(http.StatusForbidden)
	refusal := sam.Get(link).Want(http.StatusForbidden, "not an approver", jira.Sam.Email)
	if strings.Contains(refusal.Body, "Buy ten laptops") {
		t.Error("a refused visitor was shown the title")
	}
	asked.WantDecisions()

	login := sam.Get(refusal.Href("Use another account")).Submit("main form", nil).Follow()
	jira.LoggedIn(jira.Ada)
	sam.ViaAtlassian(login.Href("Login via Atlassian"), jira.Ada.AccountID).Want(http.StatusOK, "Approved")
}

func TestAPILinkForAnEmailStepNeedsTheAddressThatAtlassianVerified(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	unverified := jira.StandIn.AddUser(fakeatlassian.User{Name: "Una Sample", Email: "olive@example.com", Verification: fakeatlassian.Unverified})
	asked := jira.Ask(apptest.EmailStep("Olive@Example.com"))
	link := asked.APILink(approval.Approve)
	jira.LoggedIn(unverified).Get(link).Want(http.StatusForbidden, "has not verified your address")

	// The account's own address is the step's, but its Atlassian account has another.
	olive := jira.Registered("olive@example.com")
	olive.ViaAtlassian("/login/atlassian", jira.Sam.AccountID).Want(http.StatusOK)
	olive.Get(link).Want(http.StatusForbidden)
	asked.WantDecisions()
}

func TestAPILinkWorksForADelegate(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.UserStep(jira.Ada))
	jira.API(http.MethodPost, "/delegations", apptest.JSON{
		"from": apptest.JSON{"accountId": jira.Ada.AccountID}, "to": apptest.JSON{"accountId": jira.Ben.AccountID},
		"startsAt": jira.Clock.Now().Add(-time.Hour), "endsAt": jira.Clock.Now().Add(time.Hour),
	}).Want(http.StatusCreated)
	jira.LoggedIn(jira.Ben).Get(asked.APILink(approval.Approve)).Want(http.StatusOK, "Ben Sample, on behalf of Ada Sample")
	asked.WantDecisions("Ben Sample approved by api_link")
}

func TestRequiredCommentShowsAFormAndKeepsRefusedText(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	jira.Configure(apptest.JSON{"commentRequired": []string{"reject"}})
	asked := jira.Ask(apptest.UserStep(jira.Ada))
	form := jira.LoggedIn(jira.Ada).Get(asked.APILink(approval.Reject)).Want(http.StatusOK, "Comment (required)")

	form.Submit(`form[action^="/step-action"]`, url.Values{"comment": {" \r\n\t"}}).Want(http.StatusUnprocessableEntity, "Write a comment")
	tooLong := "</textarea><b>" + strings.Repeat("é", 1000)
	again := form.Submit("main form", url.Values{"comment": {tooLong}}).Want(http.StatusUnprocessableEntity, "Shorten it")
	if kept := again.Find("textarea[name=comment]").Text(); kept != tooLong {
		t.Errorf("the form kept %q", kept)
	}
	asked.WantDecisions()

	longest := "a\r\n" + strings.Repeat("😀", 998)
	again.Submit("main form", url.Values{"comment": {longest}}).Want(http.StatusOK, "Rejected")
	if got := asked.Decisions()[0].Comment; got != strings.Replace(longest, "\r", "", 1) {
		t.Errorf("the stored comment is %q", got)
	}
}

func TestUnreadableFormDecidesNothingRatherThanLosingItsComment(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked, ada := jira.Ask(apptest.UserStep(jira.Ada)), jira.LoggedIn(jira.Ada)
	link := asked.APILink(approval.Approve)
	post := func(contentType, body string) *apptest.Reply {
		return ada.Do(http.MethodPost, link, http.Header{"Content-Type": {contentType}}, body)
	}
	post("application/x-www-form-urlencoded", "comment=100%").Want(http.StatusBadRequest, "nothing was recorded")
	post("application/json", `{"comment":"Fine."}`).Want(http.StatusBadRequest, "nothing was recorded")
	asked.WantDecisions()
	post("multipart/form-data; boundary=x", "--x\r\nContent-Disposition: form-data; name=comment\r\n\r\nFine.\r\n--x--\r\n").Want(http.StatusOK, "Fine.")
}

func TestAPIVoteLinkShowsTheOptionsToConfirm(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.JSON{
		"type": "vote", "accountIds": []string{jira.Ada.AccountID, jira.Ben.AccountID}, "moderator": jira.Cleo.AccountID,
		"options": []string{"Red", "Green", "Blue"}, "multiple": true,
	})
	link := asked.APILink(approval.Vote)
	form := jira.LoggedIn(jira.Ada).Get(link).Want(http.StatusOK, "Choose one or more", "Red", "Green", "Blue")
	form.Submit("main form", nil).Want(http.StatusUnprocessableEntity, "Choose an option")
	form.Submit("main form", url.Values{"options": {"Pink"}}).Want(http.StatusUnprocessableEntity)
	jira.LoggedIn(jira.Cleo).Get(link).Want(http.StatusConflict, "still open")
	asked.WantDecisions()
	form.Submit("main form", url.Values{"options": {"Blue", "Red"}}).Want(http.StatusOK, "Vote recorded", "Red, Blue")
}

func TestRepeatShowsTheReceiptAndAnInactiveStepSaysWhatHappened(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.JSON{"type": "group", "accountIds": []string{jira.Ada.AccountID, jira.Ben.AccountID}})
	approve, reject, ada := asked.APILink(approval.Approve), asked.APILink(approval.Reject), jira.LoggedIn(jira.Ada)
	ada.Get(approve).Want(http.StatusOK, "Your decision is recorded")
	ada.Get(approve).Want(http.StatusOK, "already recorded")
	ada.Post(approve, nil).Want(http.StatusOK, "already recorded")
	ada.Get(reject).Want(http.StatusConflict, "You have already approved")
	jira.LoggedIn(jira.Ben).Get(reject).Want(http.StatusConflict, "This step has already been approved")
	asked.WantDecisions("Ada Sample approved by api_link")

	cancelled := jira.Ask(apptest.UserStep(jira.Ada))
	link := cancelled.APILink(approval.Approve)
	jira.API(http.MethodPost, "/approvals/"+cancelled.ID+"/cancel", apptest.JSON{}).Want(http.StatusOK)
	ada.Get(link).Want(http.StatusConflict, "The approval was cancelled")
}

func TestAbstainLinkStopsWorkingWhenAbstainingIsSwitchedOff(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.UserStep(jira.Ada))
	link := asked.APILink(approval.Abstain)
	jira.Configure(apptest.JSON{"abstainEnabled": false})
	jira.LoggedIn(jira.Ada).Get(link).Want(http.StatusConflict, "does not offer “Abstain”")
	asked.WantDecisions()
}

func TestInvalidAndExpiredLinksSayWhatToDo(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked, ada := jira.Ask(apptest.UserStep(jira.Ada)), jira.LoggedIn(jira.Ada)
	link := asked.APILink(approval.Approve)
	parts, other := strings.Split(link, "."), strings.Split(asked.APILink(approval.Reject), ".")
	parts[len(parts)-2] = other[len(other)-2]
	for _, bad := range []string{"/step-action", "/step-action?token=nonsense", link[:len(link)-5], strings.Join(parts, ".")} {
		ada.Get(bad).Want(http.StatusBadRequest, "This link is not valid", "ask the sender")
	}
	jira.Advance(24*time.Hour + time.Minute)
	for _, visitor := range []*apptest.Visitor{ada, jira.Visitor()} {
		visitor.Get(link).Want(http.StatusGone, "This link has expired", "Ask the sender")
		visitor.Post(link, url.Values{"fresh": {"yes"}}).Want(http.StatusGone)
	}
	asked.WantDecisions()
}

func TestLinkSurvivesWhatMailClientsAdd(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	ada := jira.LoggedIn(jira.Ada)
	for _, added := range []string{".", ")", "%3E", "%20", ").", "&utm_source=mail&action=reject"} {
		asked := jira.Ask(apptest.UserStep(jira.Ada))
		ada.Get(asked.APILink(approval.Approve) + added).Want(http.StatusOK)
		asked.WantDecisions("Ada Sample approved by api_link")
	}
}

func TestOnlyATopLevelNavigationDecides(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked, ada := jira.Ask(apptest.UserStep(jira.Ada)), jira.LoggedIn(jira.Ada)
	link := asked.APILink(approval.Approve)
	ada.Do(http.MethodHead, link, nil, "").Want(http.StatusOK)
	for _, header := range []http.Header{
		{"Sec-Purpose": {"prefetch;prerender"}},
		{"Purpose": {"prefetch"}},
		{"X-Purpose": {"preview"}},
		{"Sec-Fetch-Mode": {"no-cors"}, "Sec-Fetch-Dest": {"image"}},
		{"Sec-Fetch-Mode": {"navigate"}, "Sec-Fetch-Dest": {"iframe"}},
		{"Sec-Fetch-Mode": {"cors"}},
	} {
		ada.Do(http.MethodGet, link, header, "").Want(http.StatusOK, "You are about to approve")
		ada.Do(http.MethodPost, link, header, "").Want(http.StatusForbidden)
	}
	for _, header := range []http.Header{{"Sec-Fetch-Site": {"cross-site"}}, {"Origin": {"https://elsewhere.example.com"}}, {"Origin": {"null"}}} {
		ada.Do(http.MethodPost, link, header, "").Want(http.StatusForbidden, "another site")
	}
	asked.WantDecisions()
	fromMail := http.Header{"Sec-Fetch-Mode": {"navigate"}, "Sec-Fetch-Dest": {"document"}, "Sec-Fetch-Site": {"cross-site"}}
	ada.Do(http.MethodGet, link, fromMail, "").Want(http.StatusOK, "Approved")
}

func TestFastPathOffTurnsItIntoAButton(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	jira.Configure(apptest.JSON{"fastPath": false, "emailLinkMode": "immediate"})
	ada := jira.LoggedIn(jira.Ada)
	asked := jira.Ask(apptest.UserStep(jira.Ada))
	for _, link := range []string{asked.APILink(approval.Approve), jira.MailedLink(jira.Ada.Email, "Approve")} {
		if page := ada.Get(link).Want(http.StatusOK); page.Find("form[data-mode]").Length() > 0 {
			t.Error("a script would press the button")
		}
	}
	asked.WantDecisions()
	ada.Get(asked.APILink(approval.Approve)).Submit("main form", nil).Want(http.StatusOK, "Approved")
}

// balkyStore fails the chosen operations on demand, and counts writes to sessions.
type balkyStore struct {
	store.Backend
	refuseWrites, refuseReads atomic.Bool
	sessionWrites             atomic.Int64
}

func (b *balkyStore) wrap(backend store.Backend) store.Backend {
	b.Backend = backend
	return b
}

func (b *balkyStore) Replace(ctx context.Context, c store.Collection, record store.Record) error {
	if c == store.Sessions {
		b.sessionWrites.Add(1)
	}
	if b.refuseWrites.Load() {
		return errors.New("the disk is full")
	}
	return b.Backend.Replace(ctx, c, record)
}

func (b *balkyStore) Get(ctx context.Context, c store.Collection, scope, id string) (store.Record, error) {
	if b.refuseReads.Load() {
		return store.Record{}, errors.New("the store is unreachable")
	}
	return b.Backend.Get(ctx, c, scope, id)
}

func TestFailedWriteSaysThatNothingWasRecordedAndKeepsTheComment(t *testing.T) {
	t.Parallel()
	var backend balkyStore
	jira := apptest.Jira(t, apptest.Options{WrapBackend: backend.wrap})
	asked, ada := jira.Ask(apptest.UserStep(jira.Ada)), jira.LoggedIn(jira.Ada)
	link := asked.APILink(approval.Approve)

	backend.refuseReads.Store(true)
	ada.Get(link).Want(http.StatusServiceUnavailable, "nothing was recorded")
	backend.refuseReads.Store(false)
	backend.refuseWrites.Store(true)
	ada.Get(link).Want(http.StatusServiceUnavailable, "nothing was recorded")
	failure := ada.Post(link, url.Values{"comment": {"Within budget."}}).Want(http.StatusServiceUnavailable, "nothing was recorded", "Within budget.")
	backend.refuseWrites.Store(false)
	asked.WantDecisions()

	failure.Submit("main form", nil).Want(http.StatusOK, "Approved", "Within budget.")
	if writes := backend.sessionWrites.Load(); writes > 0 || strings.Contains(failure.Body, "disk") {
		t.Errorf("%d writes to the session, or the cause was shown: %s", writes, failure.Text())
	}
}
