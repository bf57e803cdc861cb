package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestSettingsHaveThreeTabsBehindTheLogin(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	ada := rig.LoggedIn(rig.Ada)
	var tabs []string
	for _, tab := range ada.Get("/settings").Follow().Find(".tabs a").EachIter() {
		tabs = append(tabs, ada.Get(tab.AttrOr("href", "")).Want(http.StatusOK).Find("[aria-current=page]").Text())
		rig.Visitor().Post(tab.AttrOr("href", ""), nil).Follow().Want(http.StatusOK, "Log in")
	}
	if diff := cmp.Diff([]string{"Profile", "Password", "Delete Account"}, tabs); diff != "" {
		t.Error(diff)
	}
}

func TestProfileShowsTheAddressAndLinkAndEditsOnlyTheName(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	ada := rig.LoggedIn(rig.Ada)
	profile := ada.Get("/settings/profile").Want(http.StatusOK, "Linked")
	profile.Submit("main form", url.Values{"firstName": {strings.Repeat("x", 101)}}).Want(http.StatusUnprocessableEntity, "at most 100")
	saved := profile.Submit("main form", url.Values{"firstName": {" Zoë\r\n"}, "lastName": {"<O'Neil>"}, "email": {oliveAddress}}).Follow()
	saved.Want(http.StatusOK, "has been saved")
	if got := saved.Find("#email[readonly]").AttrOr("value", ""); got != rig.Ada.Email {
		t.Errorf("the address is %q", got)
	}
	ada.Get("/dashboard").Want(http.StatusOK, "Zoë <O'Neil>")
}

func TestPasswordChangeNeedsTheCurrentOneAndEndsOtherSessions(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	olive, elsewhere := rig.Registered(oliveAddress), rig.Visitor()
	elsewhere.LogIn(oliveAddress, apptest.Password).Want(http.StatusSeeOther)
	change := func(current, next string) *apptest.Reply {
		return olive.Get("/settings/password").Submit("main form", url.Values{"currentPassword": {current}, "newPassword": {next}}).Follow()
	}
	change("not the password", "a brand new passphrase").Want(http.StatusUnprocessableEntity, "not your current password")
	change(apptest.Password, "short").Want(http.StatusUnprocessableEntity, "at least 10")
	if !elsewhere.IsLoggedIn() {
		t.Fatal("a refused change ended a session")
	}
	change(apptest.Password, "a brand new passphrase").Want(http.StatusOK, "has been changed")
	if elsewhere.IsLoggedIn() || !olive.IsLoggedIn() {
		t.Error("the change did not end just the other session")
	}
	elsewhere.LogIn(oliveAddress, apptest.Password).Want(http.StatusUnauthorized)
	elsewhere.LogIn(oliveAddress, "a brand new passphrase").Want(http.StatusSeeOther)
}

func TestFirstPasswordIsSetThroughAMailedLink(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	ada := rig.LoggedIn(rig.Ada)
	ada.Get("/settings/password").Submit("main form", url.Values{"newPassword": {apptest.Password}}).Follow().Want(http.StatusOK, "sending you an email")
	rig.Visitor().LogIn(rig.Ada.Email, apptest.Password).Want(http.StatusUnauthorized)
	rig.Visitor().LogIn(rig.Ada.Email, "").Want(http.StatusUnauthorized)
	ada.Get(rig.MailedLink(rig.Ada.Email, "Choose a password")).Submit("main form", url.Values{"password": {apptest.Password}}).Want(http.StatusSeeOther)
	rig.Visitor().LogIn(rig.Ada.Email, apptest.Password).Want(http.StatusSeeOther)
}

func TestDeletingAnAccountEndsEverySessionAndDelegationAndKeepsDecisions(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	ada, elsewhere := jira.LoggedIn(jira.Ada), jira.LoggedIn(jira.Ada)
	asked, copied := jira.Ask(apptest.UserStep(jira.Ada)), ada.Copy()
	ada.Get(asked.APILink(approval.Approve)).Want(http.StatusOK)
	jira.API(http.MethodPost, "/delegations", apptest.JSON{
		"from": apptest.JSON{"accountId": jira.Ada.AccountID}, "to": apptest.JSON{"email": oliveAddress},
		"startsAt": jira.Clock.Now(), "endsAt": jira.Clock.Now().Add(time.Hour),
	}).Want(http.StatusCreated)

	form := ada.Get("/settings/delete").Submit("main form", nil).Want(http.StatusUnprocessableEntity, "was not deleted")
	form.Submit("main form", url.Values{"confirm": {"yes"}}).Follow().Want(http.StatusOK, "has been deleted")

	if ada.IsLoggedIn() || elsewhere.IsLoggedIn() || copied.IsLoggedIn() {
		t.Error("a session outlived the account")
	}
	if left := jira.API(http.MethodGet, "/delegations", nil).Want(http.StatusOK).Body; strings.Contains(left, oliveAddress) {
		t.Errorf("a delegation outlived the account: %s", left)
	}
	asked.WantDecisions("Ada Sample approved by api_link")
	ada.ViaAtlassian("/login/atlassian", jira.Ada.AccountID).Want(http.StatusOK, "Activate your account")
}
