package e2e

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/audit/receipt"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

var keepFormatFlag = flag.Bool("keep-format", false, "save a database of the current format in testdata, if there is none yet")

// keptFormat is what a release handed out while it wrote a kept database. All of it is sample data.
type keptFormat struct {
	At                              time.Time
	APIKey, MailLink                string
	Finished, Running, DefinitionID string
	TrailHead                       string
}

var keptFormatOptions = apptest.Options{Settings: map[string]string{"SECRET_KEY": "the sample key of the kept databases"}}

func keptFormatPath(version int, ending string) string {
	return filepath.Join("testdata", fmt.Sprintf("format-%d.%s", version, ending))
}

func TestDataOfEveryStoredFormatStillWorks(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat(keptFormatPath(store.FormatVersion, "json")); *keepFormatFlag && err != nil {
		keepCurrentFormat(t)
	}
	for version := 1; version <= store.FormatVersion; version++ {
		r, kept := openKeptFormat(t, version)
		get := func(path string) *apptest.Reply { return r.APIWithKey(kept.APIKey, http.MethodGet, path, nil) }
		get("/approvals?status=approved").Want(http.StatusOK, kept.Finished, "Ada Sample", kept.TrailHead)
		get("/approval-definitions/"+kept.DefinitionID).Want(http.StatusOK, "sample-header-secret")
		get("/delegations").Want(http.StatusOK, "deputy@example.com")
		get("/webhooks").Want(http.StatusOK, "https://ci.example.com/approved")
		get("/settings").Want(http.StatusOK, `"linkExpirationHours":12`)

		keys, err := receipt.ParseKeys([]byte(r.Visitor().Get("/.well-known/countersign-keys.json").Body))
		r.Must(err)
		if verdict, err := receipt.Verify([]byte(get("/approvals/"+kept.Finished+"/receipt").Body), keys); err != nil || len(verdict.Problems) > 0 {
			t.Errorf("format %d: the receipt: %+v, %v", version, verdict, err)
		}

		r.Visitor().LogIn(oliveAddress, apptest.Password).Follow().Want(http.StatusOK, "Buy ten laptops")
		r.Press(kept.MailLink, nil).Want(http.StatusOK)
		get("/approvals/"+kept.Running).Want(http.StatusOK, `"status":"approved"`, oliveAddress)
	}
}

// openKeptFormat serves a kept database at the time it was written. Its site is long gone, so no effect is carried out.
func openKeptFormat(t *testing.T, version int) (*apptest.Rig, keptFormat) {
	t.Helper()
	r, folder := apptest.New(t, keptFormatOptions), t.TempDir()
	t.Cleanup(r.StandDown) // Before the folder goes.
	var kept keptFormat
	described, err := os.ReadFile(keptFormatPath(version, "json"))
	r.Must(err)
	r.Must(json.Unmarshal(described, &kept))
	packed, err := os.ReadFile(keptFormatPath(version, "db.gz"))
	r.Must(err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	r.Must(err)
	database, err := io.ReadAll(reader)
	r.Must(err)
	r.Must(os.WriteFile(filepath.Join(folder, "countersign.db"), database, 0o600))
	r.Restart(map[string]string{"DATA_DIR": folder, "WORKERS": "0"})
	r.Advance(kept.At.Sub(r.Clock.Now()))
	return r, kept
}

func keepCurrentFormat(t *testing.T) {
	t.Helper()
	jira := apptest.Jira(t, keptFormatOptions)
	jira.Configure(apptest.JSON{"linkExpirationHours": 12})
	finished := jira.Ask(apptest.UserStep(jira.Ada))
	jira.LoggedIn(jira.Ada).Get(finished.APILink(approval.Approve)).Want(http.StatusOK)
	jira.Registered(oliveAddress)
	webhookStep := apptest.JSON{"type": "webhook", "url": "https://ci.example.com/check", "headers": apptest.JSON{"X-Key": "sample-header-secret"}}
	kept := keptFormat{
		APIKey: jira.Key, Finished: finished.ID, TrailHead: jira.Approval(finished.ID).TrailHead,
		Running:      jira.Ask(apptest.EmailStep(oliveAddress)).ID,
		DefinitionID: jira.Define(apptest.JSON{"name": "Release", "steps": []apptest.JSON{webhookStep}}),
	}
	kept.MailLink = strings.TrimPrefix(jira.MailedLink(oliveAddress, "Approve"), jira.URL)
	delegateFor(jira, byAccount(jira.Ben), apptest.JSON{"email": "deputy@example.com"}, 0, time.Hour)
	jira.API(http.MethodPost, "/webhooks", apptest.JSON{"url": "https://ci.example.com/approved"}).Want(http.StatusCreated)
	kept.At = jira.Clock.Now().UTC()
	jira.StandDown()

	database, err := os.ReadFile(filepath.Join(jira.App.Config.DataDir, "countersign.db"))
	jira.Must(err)
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err = writer.Write(database)
	jira.Must(err)
	jira.Must(writer.Close())
	described, err := json.MarshalIndent(kept, "", "  ")
	jira.Must(err)
	jira.Must(os.MkdirAll("testdata", 0o750))
	jira.Must(os.WriteFile(keptFormatPath(store.FormatVersion, "db.gz"), packed.Bytes(), 0o600))
	jira.Must(os.WriteFile(keptFormatPath(store.FormatVersion, "json"), append(described, '\n'), 0o600))
}
