package e2e

import (
	"archive/zip"
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/forge"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// deployFirstRelease unpacks the app that the first release's `forge init` wrote, deploys it, and returns its folder.
func deployFirstRelease(r *apptest.Rig) string {
	r.T.Helper()
	dir := r.T.TempDir()
	archive, err := zip.OpenReader("testdata/forge-app-first-release.zip")
	r.Must(err)
	defer archive.Close()
	r.Must(os.CopyFS(dir, archive))
	manifest, err := os.ReadFile(filepath.Join(dir, "manifest.yml"))
	r.Must(err)
	r.Must(r.Site.Forge.Deploy(bytes.Replace(manifest, []byte("https://approvals.example.com"), []byte(r.URL), 1)))
	return dir
}

func TestTheFirstReleasesAppKeepsWorkingUntilItIsDeployedAgain(t *testing.T) {
	t.Parallel()
	eachForgeReading(t, func(t *testing.T, r *apptest.Rig) {
		deployFirstRelease(r)
		jira, confluence := installInBoth(r)
		for _, tenant := range []*apptest.Tenant{jira, confluence} {
			item := tenant.NewItem()
			id := boundApproval(tenant, item)
			approveInPanel(tenant, item)
			tenant.WantStatus(id, approval.Approved)
			answers(t, any("approved"))(item.Property("countersign")["state"], nil)
			r.Must(item.Edit(t.Context(), r.Rita.AccountID, apptest.JSON{"title": "Something else"}))
			tenant.WantStatus(id, approval.Outdated)
			answers(t, 0)(len(tenant.Stored(id).Effects), nil)
			tenant.UI(r.Admin, nil, "admin/settings", apptest.JSON{"appRevision": nil}).Want(http.StatusOK, "Deploy the Forge app again")
		}
		issue := jira.NewItem()
		r.Must(issue.TriggerPostFunction(t.Context(), r.Rita.AccountID, jira.Define(apptest.JSON{"name": "Release", "steps": []any{apptest.UserStep(r.Ada)}})))
		r.Settle()
		approveInPanel(jira, issue)
		r.Settle()
		r.RunJobs()

		r.Advance(time.Minute)
		r.Must(r.Site.Forge.DeployGenerated(forge.Options{Jira: true, Confluence: true, PostFunction: true}))
		r.Must(r.Site.Forge.Upgrade(t.Context()))
		r.RunJobs()
		if _, state := issue.AppField("approval-state"); state != "approved" {
			t.Errorf("an earlier approval's field says %q", state)
		}
		if page := jira.UI(r.Admin, nil, "admin", nil).Want(http.StatusOK); strings.Contains(page.Body, "Deploy the Forge app") {
			t.Error("the admin is still told to deploy")
		}
		r.Restart(map[string]string{"EMAIL_ADDRESS_ACCESS": "true"})
		jira.UI(r.Admin, nil, "admin", nil).Want(http.StatusOK, "Deploy the Forge app again")
	})
}

func TestTheFirstReleasesShellRunsInChromium(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	frames := buildForgeApp(t, rig, deployFirstRelease)
	jira, confluence := installInBoth(rig)
	frames.decideIn(jira, "panel", "issue")
	frames.decideIn(confluence, "byline", "content")
	frames.show("admin", rig.Admin, nil, apptest.JSON{})
	frames.WaitText("Deploy the Forge app again")
	frames.Review("forge-deploy-again")
	frames.show("admin", rig.Sam, nil, apptest.JSON{})
	frames.WaitText("Only Jira admins")
	frames.configurePostFunction(jira, "ui")
}
