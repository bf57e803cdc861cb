package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/mongotest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

func TestApprovalRunsToItsEndOnMongoDB(t *testing.T) {
	t.Parallel()
	for _, platform := range []apptest.Platform{apptest.Connect, apptest.Forge} {
		for _, product := range []string{"jira", "confluence"} {
			t.Run(string(platform)+" "+product, func(t *testing.T) {
				t.Parallel()
				rig := apptest.New(t, apptest.Options{Settings: mongotest.Settings(mongotest.URI(t))})
				approveThroughAnOutage(t, rig.Install(platform, rig.Site.Product(product)))
			})
		}
	}
}

func approveThroughAnOutage(t *testing.T, tenant *apptest.Tenant) {
	t.Helper()
	const outsider = "olga@example.com"
	item, ada := tenant.NewItem(), tenant.LoggedIn(tenant.Ada)
	started := tenant.Start(item, apptest.UserStep(tenant.Ada), apptest.EmailStep(outsider))
	tenant.Settle()
	ada.Get("/dashboard").Want(http.StatusOK, "Purchase")
	ada.Get(tenant.Link(started.ID, started.Steps[0].ID, approval.Approve)).Want(http.StatusOK)
	mailed := tenant.Mail(outsider, 1).Links.URL("Approve")

	end := tenant.StandIn.Outage()
	tenant.Visitor().Post(mailed, nil).Want(http.StatusOK)
	tenant.Settle()
	end()
	tenant.Drain()
	tenant.RunJobs()

	tenant.API(http.MethodGet, "/approvals?status=approved&refId="+item.ID, nil).Want(http.StatusOK, started.ID)
	comments := item.Comments()
	if len(comments) != 3 || comments[0].Author != tenant.Ada.AccountID || item.Property("countersign")["state"] != "approved" {
		t.Errorf("the item has the comments %v and the property %v", comments, item.Property("countersign"))
	}
}

// storeCommand runs the binary and checks whether it succeeds and what it says.
func storeCommand(t *testing.T, settings map[string]string, succeeds bool, says string, args ...string) string {
	t.Helper()
	output, err := testenv.Command(t, settings, args...).CombinedOutput()
	if (err == nil) != succeeds || !strings.Contains(string(output), says) {
		t.Fatalf("%s: %v, want %q in:\n%s", args[0], err, says, output)
	}
	return string(output)
}

// pendingDecision starts an approval, and returns a check that its link and the session made before still decide it.
func pendingDecision(jira *apptest.Tenant) (decide func()) {
	item, ada := jira.NewItem(), jira.LoggedIn(jira.Ada)
	started := jira.Start(item, apptest.UserStep(jira.Ada))
	link := jira.Link(started.ID, started.Steps[0].ID, approval.Approve)
	jira.Settle()
	return func() {
		jira.T.Helper()
		ada.Get(link).Want(http.StatusOK)
		jira.Drain()
		if status := jira.Approval(started.ID).Status; status != approval.Approved || len(item.Comments()) != 2 {
			jira.T.Errorf("the approval is %s with the comments %v", status, item.Comments())
		}
	}
}

func TestServiceGoesOnFromABackupTakenWhileItRan(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	decide := pendingDecision(jira)
	file, restored := filepath.Join(t.TempDir(), "monday.backup"), map[string]string{"DATA_DIR": t.TempDir()}
	storeCommand(t, jira.Settings(), true, "secret key is not in this file", "backup", file)
	storeCommand(t, jira.Settings(), false, "--force", "backup", file)
	storeCommand(t, jira.Settings(), true, "Saved", "backup", file, "--force")
	storeCommand(t, jira.Settings(), false, "only an earlier backup", "backup", jira.App.Config.KeyFile(), "--force")
	storeCommand(t, jira.Settings(), false, "not empty", "restore", file)
	storeCommand(t, restored, true, "Before `serve`, set SECRET_KEY", "restore", file)

	restored = map[string]string{"DATA_DIR": t.TempDir(), "SECRET_KEY": jira.App.Config.SecretKey}
	if said := storeCommand(t, restored, true, "matches the backup", "restore", file); strings.Contains(said, "SECRET_KEY") {
		t.Errorf("with the right key, restore said: %s", said)
	}
	jira.Restart(restored)
	decide()
}

func TestServiceMovesToMongoDBAndBack(t *testing.T) {
	t.Parallel()
	jira, uri, home := apptest.Jira(t), mongotest.URI(t), t.TempDir()
	decideOnMongoDB, decideBackOnSQLite := pendingDecision(jira), pendingDecision(jira)
	jira.StandDown()
	storeCommand(t, jira.Settings(), true, "The two stores match", "copy-store", "--to", uri)
	storeCommand(t, jira.Settings(), false, "not empty", "copy-store", "--to", uri)
	jira.Restart(map[string]string{"DATABASE_URL": uri, "SECRET_KEY": jira.App.Config.SecretKey})
	decideOnMongoDB()
	storeCommand(t, jira.Settings(), true, "not at one instant", "backup", filepath.Join(t.TempDir(), "mongodb.backup"))

	jira.StandDown()
	storeCommand(t, jira.Settings(), true, "The two stores match", "copy-store", "--to", home)
	jira.Restart(map[string]string{"DATABASE_URL": "", "DATA_DIR": home})
	decideBackOnSQLite()
}

func TestStoreCommandsRefuseMistakesAndWriteNothing(t *testing.T) {
	t.Parallel()
	folder, notes := t.TempDir(), filepath.Join(t.TempDir(), "notes.txt")
	if err := os.WriteFile(notes, []byte("notes"), 0o600); err != nil {
		t.Fatal(err)
	}
	settings := map[string]string{"DATA_DIR": filepath.Join(folder, "mistyped")}
	for says, args := range map[string][]string{
		"name one file":            {"backup"},
		"there is no data":         {"backup", filepath.Join(folder, "a.backup")},
		"folder for the backup":    {"backup", filepath.Join(folder, "missing", "a.backup")},
		"not a Countersign backup": {"restore", notes},
		"name a second store":      {"copy-store"},
		"with --from and --to":     {"copy-store", "mongodb://user:planted@127.0.0.1"},
		"--to must be":             {"copy-store", "--to", "postgres://user:planted@127.0.0.1"},
		"check the data folder":    {"copy-store", "--to", filepath.Join(folder, "copy")},
	} {
		if said := storeCommand(t, settings, false, says, args...); strings.Contains(said, "planted") {
			t.Errorf("the password is repeated: %s", said)
		}
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
