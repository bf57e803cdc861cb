package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestNewPersonActivatesAndIsThenKnownByAccountID(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	ada := rig.Visitor()
	form := ada.ViaAtlassian("/login/atlassian", rig.Ada.AccountID).Want(http.StatusOK, "Activate your account", rig.Ada.Email)
	if first, last := form.Find("#firstName").AttrOr("value", ""), form.Find("#lastName").AttrOr("value", ""); first != "Ada" || last != "Sample" || ada.IsLoggedIn() {
		t.Fatalf("the form suggests %q %q, or she is logged in already", first, last)
	}
	form.Submit("main form", url.Values{"firstName": {" "}, "password": {"short"}}).Want(http.StatusUnprocessableEntity, "Enter your first name", "at least 10")
	form.Submit("main form", url.Values{"firstName": {"Augusta"}, "lastName": {"King"}, "password": {apptest.Password}}).Follow().Want(http.StatusOK)

	rig.Visitor().ViaAtlassian("/login/atlassian", rig.Ada.AccountID).Want(http.StatusOK, "Your approvals", "Augusta King")
	rig.Visitor().LogIn(rig.Ada.Email, apptest.Password).Follow().Want(http.StatusOK, "Augusta King")
}

func TestVerifiedAddressLinksAnExistingAccount(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	registered := rig.Registered(rig.Ada.Email)
	rig.Visitor().ViaAtlassian("/login/atlassian", rig.Ada.AccountID).Want(http.StatusOK, "Your approvals", "Olive Outsider")
	registered.Get("/settings/profile").Want(http.StatusOK, "Linked", rig.Ada.AccountID)
	rig.Visitor().LogIn(rig.Ada.Email, apptest.Password).Want(http.StatusSeeOther)
}

func TestMissingOrFalseVerificationNeverLinksOrMatchesAStep(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	olive := jira.Registered(oliveAddress)
	jira.Ask(apptest.EmailStep(oliveAddress))
	for name, verification := range map[string]fakeatlassian.Verification{"Una False": fakeatlassian.Unverified, "Una Missing": fakeatlassian.VerificationMissing} {
		claimant := jira.LoggedIn(jira.StandIn.AddUser(fakeatlassian.User{Name: name, Email: oliveAddress, Verification: verification}))
		claimant.Get("/dashboard").Want(http.StatusOK, name, "Nothing is waiting")
		claimant.Get("/settings/profile").Want(http.StatusOK, "Not confirmed")
	}
	olive.Get("/settings/profile").Want(http.StatusOK, "Not linked")
}

func TestUnverifiedAddressIsConfirmedOnlyFromItsOwnAccount(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	una := jira.LoggedIn(jira.StandIn.AddUser(fakeatlassian.User{Name: "Una Sample", Email: oliveAddress, Verification: fakeatlassian.Unverified}))
	jira.Ask(apptest.EmailStep(oliveAddress))
	una.Get("/settings/profile").Submit(`form[action="/confirm-address"]`, nil).Follow().Want(http.StatusOK, "sending you an email")
	link := jira.MailedLink(oliveAddress, "Confirm address")

	jira.Visitor().Post(link, nil).Follow().Want(http.StatusOK, "Log in")
	jira.LoggedIn(jira.Sam).Post(link, nil).Want(http.StatusForbidden)
	una.Get("/dashboard").Want(http.StatusOK, "Nothing is waiting")
	una.Get(link).Submit("main form", nil).Follow().Want(http.StatusOK, "is confirmed")
	una.Get("/dashboard").Want(http.StatusOK, "Buy ten laptops")
}

func TestFailedAtlassianLoginSaysWhyAndLogsNobodyIn(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.LoggedIn(rig.Ada)
	rig.LoggedIn(rig.Ben)
	rig.StandIn.UpdateUser(rig.Ben.AccountID, func(u *fakeatlassian.User) { u.Inactive = true })
	visitor := rig.Visitor()
	consent := func() string { return visitor.Consent("/login/atlassian", rig.Ada.AccountID) }

	refused := visitor.ViaAtlassian("/login/atlassian?next=/settings/delete", "").Want(http.StatusForbidden, "Access was not allowed")
	visitor.Get(strings.Replace(consent(), "code=", "code=bad", 1)).Want(http.StatusBadRequest, "did not accept")
	visitor.Get(strings.Replace(consent(), "state=", "state=bad", 1)).Want(http.StatusBadRequest, "another browser")
	visitor.Get(rig.Visitor().Consent("/login/atlassian", rig.Ada.AccountID)).Want(http.StatusBadRequest, "another browser")
	visitor.ViaAtlassian("/login/atlassian", rig.Ben.AccountID).Want(http.StatusForbidden, "not active")
	for _, operation := range []string{"loginToken", "loginProfile"} {
		rig.StandIn.Inject(fakeatlassian.Fault{Operation: operation, Status: http.StatusBadGateway, Times: 1})
		visitor.Get(consent()).Want(http.StatusServiceUnavailable, "did not answer")
	}
	if visitor.IsLoggedIn() {
		t.Fatal("a failed login logged in")
	}

	callback := visitor.Consent(refused.Href("Try again"), rig.Ada.AccountID)
	replay := visitor.Copy()
	visitor.Get(callback).Follow().Want(http.StatusOK, "Delete your account")
	replay.Get(callback).Want(http.StatusBadRequest)
}

func TestExistingUserLinksTheirAtlassianAccountFromSettings(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	olive := jira.Registered(oliveAddress)
	profile := olive.Get("/settings/profile").Want(http.StatusOK, "Not linked")
	olive.ViaAtlassian(profile.Href("Link your Atlassian account"), jira.Ada.AccountID).Want(http.StatusOK, "Linked", jira.Ada.Email)
	olive.Get(jira.Ask(apptest.UserStep(jira.Ada)).APILink(approval.Approve)).Want(http.StatusOK, "Approved")
}

func TestOneAtlassianAccountLinksToOneAccount(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.LoggedIn(rig.Ada)
	olive := rig.Registered(oliveAddress)
	olive.ViaAtlassian("/login/atlassian", rig.Ada.AccountID).Want(http.StatusConflict, "already linked to another")
	olive.Get("/settings/profile").Want(http.StatusOK, "Not linked")

	namesake := rig.StandIn.AddUser(fakeatlassian.User{Name: "Ada Namesake", Email: rig.Ada.Email})
	rig.Visitor().ViaAtlassian("/login/atlassian", namesake.AccountID).Want(http.StatusConflict, "a different Atlassian account")
}

func TestLinkingStopsIfTheAccountLoggedOutMeanwhile(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	olive := rig.Registered(oliveAddress)
	callback := olive.Consent("/login/atlassian", rig.Ada.AccountID)
	olive.Post("/logout", nil).Want(http.StatusSeeOther)
	if olive.Get(callback).Want(http.StatusBadRequest); olive.IsLoggedIn() {
		t.Error("the callback logged in to the account that had left")
	}
}

func TestAddressChangedAtAtlassianKeepsTheAccountAndMovesWhatItProves(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	jira.LoggedIn(jira.Ada)
	other := jira.Registered(oliveAddress)
	jira.StandIn.UpdateUser(jira.Ada.AccountID, func(u *fakeatlassian.User) { u.Email = oliveAddress })

	ada := jira.Visitor()
	ada.ViaAtlassian("/login/atlassian", jira.Ada.AccountID).Want(http.StatusOK, "Your approvals", "Ada Sample")
	other.Get("/settings/profile").Want(http.StatusOK, "Not linked")
	ada.Get(jira.Ask(apptest.EmailStep(jira.Ada.Email)).APILink(approval.Approve)).Want(http.StatusForbidden)
	ada.Get(jira.Ask(apptest.EmailStep(oliveAddress)).APILink(approval.Approve)).Want(http.StatusOK, "Approved")
}

func TestTwoTabsLogInAndActivateAtOnce(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	ada, name := rig.Visitor(), url.Values{"firstName": {"Ada"}}
	open := func() (first, second *apptest.Reply) {
		one, two := ada.Consent("/login/atlassian?next=/settings/password", rig.Ada.AccountID), ada.Consent("/login/atlassian?next=/settings/delete", rig.Ada.AccountID)
		return ada.Get(one).Follow(), ada.Get(two).Follow()
	}
	first, second := open()
	first.Submit("main form", name).Follow().Want(http.StatusOK, "Set a password")
	second.Submit("main form", name).Follow().Want(http.StatusOK, "Delete your account")

	ada.Post("/logout", nil).Want(http.StatusSeeOther)
	first, second = open()
	first.Want(http.StatusOK, "Set a password")
	second.Want(http.StatusOK, "Delete your account")
}

func TestRegisteringAVictimsAddressFirstGainsNothing(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	squatter := rig.Visitor()
	squatter.Register(rig.Ada.Email, apptest.Password).Want(http.StatusOK)
	link := rig.MailedLink(rig.Ada.Email, "Confirm address")

	ada := rig.LoggedIn(rig.Ada)
	ada.Post(link, nil).Want(http.StatusUnprocessableEntity)
	squatter.Post(link, url.Values{"password": {apptest.Password}}).Want(http.StatusConflict)
	squatter.LogIn(rig.Ada.Email, apptest.Password).Want(http.StatusUnauthorized)
	ada.Get("/dashboard").Want(http.StatusOK, "Ada Sample")
}

func TestClosedAtlassianAccountIsForgotten(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.Registered(rig.Ben.Email)
	for _, user := range []fakeatlassian.User{rig.Ada, rig.Ben} {
		session := rig.LoggedIn(user)
		rig.Must(rig.App.Accounts.EraseAtlassianAccount(t.Context(), user.AccountID))
		identity, err := rig.App.Accounts.Linked(t.Context(), approval.Person{AccountID: user.AccountID})
		if rig.Must(err); len(identity.Keys()) > 0 || session.IsLoggedIn() {
			t.Errorf("%s is still known as %+v, or still logged in", user.Name, identity)
		}
	}
	ben := rig.Visitor()
	ben.LogIn(rig.Ben.Email, apptest.Password).Want(http.StatusSeeOther)
	ben.Get("/settings/profile").Want(http.StatusOK, "Not linked")
}

func TestPasswordAndSessionsFromBeforeAnAddressWasVerifiedEndWithThat(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	user := rig.StandIn.AddUser(fakeatlassian.User{Name: "Una Sample", Email: oliveAddress, Verification: fakeatlassian.Unverified})
	stranger := rig.Visitor()
	stranger.ViaAtlassian("/login/atlassian", user.AccountID).
		Submit("main form", url.Values{"firstName": {"Una"}, "password": {apptest.Password}}).Follow().Want(http.StatusOK, "Your approvals")

	// The owner of the address recovers the Atlassian account.
	rig.StandIn.UpdateUser(user.AccountID, func(u *fakeatlassian.User) { u.Verification = rig.Ada.Verification })
	rig.Visitor().ViaAtlassian("/login/atlassian", user.AccountID).Want(http.StatusOK, "Your approvals")
	rig.Visitor().LogIn(oliveAddress, apptest.Password).Want(http.StatusUnauthorized)
	if stranger.IsLoggedIn() {
		t.Error("the stranger's session lives on")
	}
}

func TestAResetKeepsALinkOnlyToTheMailboxsOwnAtlassianAccount(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	jira.LoggedIn(jira.Ada)
	jira.LoggedIn(jira.Ben)
	jira.StandIn.UpdateUser(jira.Ben.AccountID, func(u *fakeatlassian.User) { u.Email = "moved@example.com" })
	jira.Visitor().ViaAtlassian("/login/atlassian", jira.Ben.AccountID).Want(http.StatusOK)

	for _, c := range []struct {
		user fakeatlassian.User
		want int
	}{{jira.Ada, http.StatusOK}, {jira.Ben, http.StatusForbidden}} {
		reader := jira.Visitor()
		reader.Post("/forgot-password", url.Values{"email": {c.user.Email}}).Want(http.StatusOK)
		form := reader.Get(jira.MailedLink(c.user.Email, "Choose a password"))
		answers(t, c.want == http.StatusForbidden)(strings.Contains(form.Text(), "also unlinks it"), nil)
		form.Submit("main form", url.Values{"password": {apptest.Password}}).Want(http.StatusSeeOther)
		reader.Get(jira.Ask(apptest.UserStep(c.user)).APILink(approval.Approve)).Want(c.want)
	}
}
