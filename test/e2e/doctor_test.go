package e2e

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/doctor"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestDoctorPassesAWorkingInstallation(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	output, status := apptest.Run(t, tenant.Settings(), "doctor")
	for _, subject := range []string{"Store", "Keys", "Outbox", "Base URL", "SMTP", "OAuth login", "Forge"} {
		if status != 0 || !regexp.MustCompile(`(?m)^ok +`+subject).MatchString(output) {
			t.Errorf("want %s to be ok, got status %d and:\n%s", subject, status, output)
		}
	}
	if sent := tenant.StandIn.Mail.Messages(); len(sent) > 0 {
		t.Errorf("doctor sent %d mails", len(sent))
	}
}

func TestDoctorSaysHowToMendEachFault(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	hangUp := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	t.Cleanup(hangUp.Close)
	selfSigned := httptest.NewTLSServer(http.NotFoundHandler())
	t.Cleanup(selfSigned.Close)
	damaged := t.TempDir()
	tenant.Must(os.WriteFile(filepath.Join(damaged, "countersign.db"), []byte(strings.Repeat("not a database ", 99)), 0o600))

	for _, row := range []struct{ name, setting, value, subject, mend string }{
		{"damaged store", "DATA_DIR", damaged, "Store", "COUNTERSIGN_DATA_DIR"},
		{"wrong key", "SECRET_KEY", "planted-0123456789-0123456789-0123456789", "Keys", "COUNTERSIGN_PREVIOUS_SECRET_KEYS"},
		{"wrong path", "BASE_URL", tenant.URL + "/approvals", "Base URL", "path unchanged"},
		{"other name", "BASE_URL", strings.Replace(tenant.URL, "127.0.0.1", "localhost", 1), "Base URL", "Restart it"},
		{"bad certificate", "BASE_URL", selfSigned.URL, "Base URL", "current certificate"},
		{"no TLS", "BASE_URL", strings.Replace(hangUp.URL, "http:", "https:", 1), "Base URL", "TLS proxy"},
		{"no STARTTLS", "SMTP_URL", strings.NewReplacer("//", "//user:planted@", "?tls=none", "").Replace(tenant.StandIn.Mail.URL()), "SMTP", "COUNTERSIGN_SMTP_URL"},
		{"wrong client secret", "LOGIN_CLIENT_SECRET", "planted", "OAuth login", "COUNTERSIGN_LOGIN_CLIENT_SECRET"},
		{"no login server", "ATLASSIAN_LOGIN_URL", hangUp.URL, "OAuth login", "Allow this server to reach"},
		{"no Forge keys", "FORGE_JWKS_URL", tenant.URL + "/healthz", "Forge", "COUNTERSIGN_FORGE_JWKS_URL"},
	} {
		t.Run(row.name, func(t *testing.T) {
			settings := tenant.Settings()
			maps.Copy(settings, map[string]string{row.setting: row.value})
			output, status := apptest.Run(t, settings, "doctor")
			failure := regexp.MustCompile(`(?m)^FAIL +` + row.subject + ` .*\n +-> .*` + row.mend)
			if status != 1 || !failure.MatchString(output) || strings.Count(output, "FAIL") != 1 || strings.Contains(output, "planted") {
				t.Errorf("status %d:\n%s", status, output)
			}
		})
	}
}

func TestDoctorCreatesNothingBeforeTheFirstStart(t *testing.T) {
	t.Parallel()
	dataDir := filepath.Join(t.TempDir(), "data")
	output, status := apptest.Run(t, map[string]string{"DATA_DIR": dataDir, "BASE_URL": apptest.New(t).URL}, "doctor")
	wantPhrases(t, output, "There is no database", "No mail is sent")
	if _, err := os.Stat(dataDir); status != 0 || err == nil {
		t.Errorf("status %d, data folder made: %v", status, err == nil)
	}
}

func TestDoctorNoticesStalledWorkAndALapsedForgeToken(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t, withoutWorkers)
	tenant := rig.Install(apptest.Forge, rig.Site.Jira)
	tenant.Start(tenant.NewItem(), apptest.UserStep(rig.Ada))
	var warnings strings.Builder
	for _, finding := range doctor.Examine(t.Context(), rig.App.Config, time.Now().Add(5*time.Hour)) {
		if finding.Grade == doctor.Warning {
			warnings.WriteString(finding.Text + "\n")
		}
	}
	wantPhrases(t, warnings.String(), "Work has been waiting for 5h", "without a valid token: 1", "sends no mail")
}
