package e2e

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// plantedSecrets names each secret that has passed through the service.
type plantedSecrets struct{ sync.Map }

func (p *plantedSecrets) plant(name, secret string) string {
	p.Store(secret, name)
	return secret
}

// plantLink plants one query parameter of a URL.
func (p *plantedSecrets) plantLink(name, link, parameter string) string {
	parsed, _ := url.Parse(link)
	p.plant(name, parsed.Query().Get(parameter))
	return link
}

func TestNoSecretReachesTheLogOrTheDatabase(t *testing.T) {
	t.Parallel()
	var secrets plantedSecrets
	smtp, err := mailbox.Start(mailbox.Options{Username: "mailer", Password: secrets.plant("SMTP password", "planted-smtp-password")})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(smtp.Close)
	rig := apptest.New(t, apptest.Options{Settings: map[string]string{
		"SMTP_URL": smtp.URL(), "WEBHOOK_ALLOW_PRIVATE": "true", "SECRET_KEY": secrets.plant("secret key", firstSecretKey),
		"LEGACY_LINK_SECRET": secrets.plant("legacy secret", "planted-legacy-secret"),
	}})
	secrets.plant("OAuth client secret", rig.App.Config.LoginClientSecret)
	secrets.plant("webhook secrets", "planted-in-")
	rig.StandIn.Observe(func(exchange fakeatlassian.Exchange) {
		_, token, _ := strings.Cut(exchange.Request.Header.Get("Authorization"), " ")
		secrets.plant("token for "+exchange.Call.Operation, token)
	})
	mailedLink := func(address, label string) (link string) {
		rig.Eventually("mail to "+address, func() bool { return len(smtp.To(address)) > 0 })
		if links := smtp.To(address)[0].Links; label == "" {
			link = links[0].URL
		} else {
			link = links.URL(label)
		}
		return secrets.plantLink("link for "+address, link, "token")
	}

	connect, forge := rig.Install(apptest.Connect, rig.Site.Jira), rig.Install(apptest.Forge, rig.Site.Confluence)
	secrets.plant("shared secret", connect.Product.SharedSecret())
	rig.Visitor().Get(secrets.plantLink("frame token", connect.Product.FrameURL("/admin", rig.Admin.AccountID, nil), "jwt")).Want(http.StatusOK)
	for _, tenant := range []*apptest.Tenant{connect, forge} {
		decideWithEverySecret(tenant, &secrets, mailedLink)
	}
	registerWithAPassword(rig, &secrets, mailedLink)
	rig.Settle()

	places := map[string]string{"the log": rig.Logs.String(), "the database files": databaseFiles(rig), "the stored records": storedRecords(rig)}
	wantPhrases(t, places["the log"], "route=/step-action", "level=DEBUG", "effect=comment attempt=1", "effect=call_webhook attempt=1")
	wantPhrases(t, places["the stored records"], "Buy ten laptops")
	for secret, name := range secrets.Range {
		for place, text := range places {
			// The end is the secret part of a token that starts with an id or a header.
			if whole, _ := secret.(string); len(whole) < 8 || strings.Contains(text, whole[max(len(whole)-24, 0):]) {
				t.Errorf("the %s (%q) is in %s", name, whole, place)
			}
		}
	}
}

// decideWithEverySecret runs an approval through failures too, since errors are what tends to quote a secret.
func decideWithEverySecret(tenant *apptest.Tenant, secrets *plantedSecrets, mailedLink func(address, label string) string) {
	secrets.plant("API key", tenant.Key)
	tenant.APIWithKey(secrets.plant("wrong API key", "planted-wrong-api-key"), http.MethodGet, "/settings", nil).Want(http.StatusUnauthorized)
	sink, signingSecret := newSecretSink(tenant)
	secrets.plant("signing secret", signingSecret)
	tenant.API(http.MethodPost, "/approval-definitions", apptest.JSON{"name": "Deploy", "steps": []any{sink.step()}}).Want(http.StatusCreated)
	unanswered := sink.step()
	unanswered["url"] = strings.Replace(sink.url, "http:", "https:", 1) + "/step?token=planted-in-failing-url"

	outsider := string(tenant.Platform) + "@example.com"
	started := tenant.Start(tenant.NewItem(), apptest.EmailStep(outsider), apptest.UserStep(tenant.Ada), sink.step(), unanswered)
	link := mailedLink(outsider, "Approve")
	tenant.Visitor().Get(link + "x").Want(http.StatusBadRequest)
	tenant.Visitor().Get(link).Submit("form[method=post]", nil).Follow().Want(http.StatusOK)

	link = secrets.plantLink("API link", tenant.Link(started.ID, started.Steps[1].ID, "approve"), "token")
	browser := tenant.Visitor()
	login := browser.Get(link).Follow()
	departure := browser.Get(login.URL.JoinPath("atlassian").String()).Header.Get("Location")
	callback, err := tenant.StandIn.Authorize(secrets.plantLink("OAuth state", departure, "state"), tenant.Ben.AccountID)
	tenant.Must(err)
	browser.Get(secrets.plantLink("OAuth code", callback, "code"))

	ada := tenant.LoggedIn(tenant.Ada)
	plantCookies(secrets, ada, login.URL)
	tenant.StandIn.Inject(fakeatlassian.Fault{Path: "comment", Drop: true, Times: 2})
	ada.Get(link).Want(http.StatusOK)
	tenant.Settle()
}

func registerWithAPassword(rig *apptest.Rig, secrets *plantedSecrets, mailedLink func(address, label string) string) {
	browser := rig.Visitor()
	form := url.Values{
		"firstName": {"Olga"}, "lastName": {"Sample"}, "email": {"olga@example.com"},
		"password": {secrets.plant("password", "planted password 4 Olga")},
	}
	browser.Get("/register").Submit("form:has([name=password])", form).Follow().Want(http.StatusOK)
	page := browser.Get(mailedLink("olga@example.com", "")).Submit("form[action*=confirm]", nil).Follow().Want(http.StatusOK)
	plantCookies(secrets, browser, page.URL)
	form.Set("password", secrets.plant("wrong password", "planted wrong password"))
	rig.Visitor().Get("/login").Submit("form:has([name=password])", form)
}

func plantCookies(secrets *plantedSecrets, browser *apptest.Visitor, site *url.URL) {
	for _, cookie := range browser.Client.Jar.Cookies(site) {
		secrets.plant("cookie "+cookie.Name, cookie.Value)
	}
}

// databaseFiles includes the write-ahead log, which still holds earlier versions of each record.
func databaseFiles(rig *apptest.Rig) string {
	var all strings.Builder
	paths, err := filepath.Glob(filepath.Join(rig.App.Config.DataDir, "*"))
	rig.Must(err)
	for _, path := range paths {
		content, err := os.ReadFile(path)
		rig.Must(err)
		all.Write(content)
	}
	wantPhrases(rig.T, all.String(), rig.Site.Jira.ClientKey())
	return all.String()
}

// storedRecords finds a secret that a page boundary splits in the file.
func storedRecords(rig *apptest.Rig) string {
	var all strings.Builder
	for _, collection := range store.Collections() {
		rig.Must(rig.App.Backend.Each(rig.T.Context(), collection, func(record store.Record) error {
			all.WriteString(record.ID + strings.Join(record.Keys, " ") + string(record.Body))
			return nil
		}))
	}
	return all.String()
}
