package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// startProvider returns a mail server, and the settings that send through it.
func startProvider(t *testing.T, options mailbox.Options) (*mailbox.Server, map[string]string) {
	t.Helper()
	server, err := mailbox.Start(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	settings := map[string]string{"SMTP_URL": server.URL()}
	if issuer := options.OAuth; issuer != nil {
		endpoint := httptest.NewServer(issuer)
		t.Cleanup(endpoint.Close)
		maps.Copy(settings, map[string]string{
			"SMTP_OAUTH_TOKEN_URL": endpoint.URL, "SMTP_OAUTH_CLIENT_ID": issuer.ClientID, "SMTP_OAUTH_CLIENT_SECRET": issuer.ClientSecret,
			"SMTP_OAUTH_SCOPE": issuer.Scope, "SMTP_OAUTH_REFRESH_TOKEN": issuer.RefreshToken,
		})
	}
	return server, settings
}

func TestMailGoesOutWithOAuthAndARefusedTokenIsRenewed(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	for _, issuer := range []*mailbox.TokenIssuer{
		{ClientID: "microsoft", ClientSecret: "planted", Scope: "https://outlook.office365.com/.default"},
		{ClientID: "google", ClientSecret: "planted", Scope: "https://mail.google.com/", RefreshToken: "planted-refresh"},
	} {
		server, settings := startProvider(t, mailbox.Options{Username: "approvals@example.com", OAuth: issuer})
		tenant.Restart(settings)
		tenant.Start(tenant.NewItem(), apptest.EmailStep("first@example.com"))
		tenant.Settle()

		issuer.Revoke()
		server.HangUp()
		tenant.Start(tenant.NewItem(), apptest.EmailStep("second@example.com"))
		tenant.Settle()
		if mails, tokens := len(server.Messages()), len(issuer.Tokens()); mails != 2 || tokens != 2 {
			t.Fatalf("%s: %d mails with %d tokens, want 2 and 2 without a retry", issuer.ClientID, mails, tokens)
		}
		if logs := tenant.Logs.Tail(); strings.Contains(logs, "planted") || strings.Contains(logs, issuer.Tokens()[0]) {
			t.Errorf("a secret is in the log:\n%s", logs)
		}
	}
}

func TestMailWaitsOutAQuotaOrASendersFault(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	for i, refusal := range []mailbox.Refusal{
		{Reply: mailbox.GmailQuota},
		{Reply: mailbox.GmailQuota, AfterData: true},
		{Reply: mailbox.MicrosoftSendAsDenied, AfterData: true},
	} {
		address := fmt.Sprintf("cfo%d@example.com", i)
		refusal.Times = 2
		tenant.StandIn.Mail.Refuse(refusal)
		a := tenant.Start(tenant.NewItem(), apptest.EmailStep(address))
		tenant.Drain()
		if sent := len(tenant.StandIn.Mail.To(address)); sent != 1 {
			t.Errorf("%v: %d mails, failed: %+v", refusal.Reply, sent, tenant.Approval(a.ID).FailedDeliveries)
		}
	}
}

func TestMailUsesPunycodeWhereTheRelayTakesOnlyASCII(t *testing.T) {
	t.Parallel()
	server, settings := startProvider(t, mailbox.Options{ASCIIOnly: true})
	settings["MAIL_FROM"] = "Büro <approvals@büro.example>"
	tenant := apptest.Jira(t, apptest.Options{Settings: settings})
	a := tenant.Start(tenant.NewItem(), apptest.JSON{"type": "group", "emails": []string{"one@bücher.example", "zoë@example.com"}})
	tenant.Advance(time.Minute)
	sent := server.To("one@xn--bcher-kva.example")
	if len(sent) != 1 || sent[0].From != "approvals@xn--bro-hoa.example" {
		t.Fatalf("mails: %+v", server.Messages())
	}
	failed := tenant.Approval(a.ID).FailedDeliveries
	if len(failed) != 1 || !strings.Contains(failed[0].Error, "SMTPUTF8") {
		t.Errorf("failed deliveries: %+v", failed)
	}
}

func TestMailSharesThreeConnections(t *testing.T) {
	t.Parallel()
	server, settings := startProvider(t, mailbox.Options{MaxConnections: 3, GreetingDelay: 50 * time.Millisecond})
	tenant := apptest.Jira(t, apptest.Options{Settings: settings})
	for i := range 6 {
		addresses := []string{fmt.Sprintf("a%d@example.com", i), fmt.Sprintf("b%d@example.com", i)}
		tenant.Start(tenant.NewItem(), apptest.JSON{"type": "group", "emails": addresses})
	}
	tenant.Drain()
	if mails, connections := len(server.Messages()), server.Connections(); mails != 12 || connections.Total > 3 {
		t.Errorf("%d mails over %+v", mails, connections)
	}
}

func TestDoctorLogsInAndSendsATestMail(t *testing.T) {
	t.Parallel()
	issuer := &mailbox.TokenIssuer{ClientID: "microsoft", ClientSecret: "planted", Scope: "mail"}
	server, provider := startProvider(t, mailbox.Options{Username: "approvals@example.com", OAuth: issuer})
	rig := apptest.New(t, apptest.Options{Settings: provider})
	doctor := func(wantStatus int, changes map[string]string, args ...string) string {
		t.Helper()
		settings := rig.Settings()
		maps.Copy(settings, changes)
		output, status := apptest.Run(t, settings, append([]string{"doctor"}, args...)...)
		if status != wantStatus || strings.Contains(output, "planted") {
			t.Errorf("status %d:\n%s", status, output)
		}
		return output
	}
	wantPhrases(t, doctor(0, nil), "OAuth", "--mail-to")
	wantPhrases(t, doctor(1, map[string]string{"SMTP_OAUTH_CLIENT_SECRET": "planted-wrong"}), "invalid_client", "SMTP_OAUTH_CLIENT_SECRET")
	otherMailbox := map[string]string{"SMTP_URL": strings.Replace(server.URL(), "approvals", "other", 1)}
	wantPhrases(t, doctor(1, otherMailbox), "login was refused", "535")
	wantPhrases(t, doctor(1, nil, "--mail-to", "nobody"), "--mail-to")

	server.Refuse(mailbox.Refusal{Reply: mailbox.GmailQuota, Times: 1})
	wantPhrases(t, doctor(1, nil), "5.4.5")
	server.Refuse(mailbox.Refusal{Reply: mailbox.MicrosoftSendAsDenied, AfterData: true, Times: 1})
	wantPhrases(t, doctor(1, nil, "--mail-to", "ops@example.com"), "SendAsDenied")
	wantPhrases(t, doctor(0, nil, "--mail-to", "ops@example.com"), "ops@example.com")
	if sent := server.Messages(); len(sent) != 1 || !sent[0].IsFor("ops@example.com") {
		t.Errorf("mails: %+v", sent)
	}
}

func TestAdminSendsATestMail(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"MAIL_PER_HOUR": "2"}})
	send := func(to string) *apptest.Fragment {
		return tenant.UI(tenant.Admin, nil, "admin/mail/test", apptest.JSON{"mailTo": to})
	}
	tenant.UI(tenant.Ada, nil, "admin/mail/test", apptest.JSON{"mailTo": "ops@example.com"}).Want(http.StatusForbidden)
	if problems := send("nobody").Problems; problems["mailTo"] == "" {
		t.Errorf("problems: %v", problems)
	}
	send(" Ops@example.com ").Want(http.StatusOK, "ops@example.com")
	tenant.WantText(tenant.Mail("ops@example.com", 1).Subject, "Test mail")

	tenant.StandIn.Mail.Refuse(mailbox.Refusal{Reply: mailbox.GmailQuota, Times: 1})
	tenant.WantText(send("ops@example.com").Text(), "5.4.5")
	send("ops@example.com").Want(http.StatusTooManyRequests)

	tenant.Restart(map[string]string{"SMTP_URL": ""})
	tenant.UI(tenant.Admin, nil, "admin/mail", nil).Want(http.StatusOK, "Mail is off")
}
