package e2e

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/browsertest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

// forgeFrames shows the built Forge app as the platform would: from its own origin, under a strict policy.
type forgeFrames struct {
	*browsertest.Page
	rig *apptest.Rig
	ui  string
}

func buildForgeApp(t *testing.T, rig *apptest.Rig) *forgeFrames {
	t.Helper()
	testenv.Browser(t)
	testenv.Program(t, "node")
	testenv.NodePackage(t, "esbuild")
	packages := filepath.Dir(filepath.Dir(testenv.NodePackage(t, "@forge/bridge")))
	build := exec.CommandContext(t.Context(), testenv.Program(t, "npm"), "run", "build")
	build.Dir = initForgeApp(rig).dir
	rig.Must(os.Symlink(packages, filepath.Join(build.Dir, "node_modules")))
	if output, err := build.CombinedOutput(); err != nil || strings.Contains(string(output), "[WARNING]") {
		t.Fatalf("npm run build: %v\n%s", err, output)
	}
	return &forgeFrames{Page: browsertest.New(t), rig: rig, ui: filepath.Join(build.Dir, "ui")}
}

func (f *forgeFrames) show(moduleKey string, user fakeatlassian.User, item *fakeatlassian.Item, extension apptest.JSON) {
	f.rig.T.Helper()
	index, err := os.ReadFile(filepath.Join(f.ui, "index.html"))
	f.rig.Must(err)
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServer(http.Dir(f.ui)))
	mux.HandleFunc("GET /bridge.js", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, "testdata/forge-bridge.js") })
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'")
		_, _ = w.Write(bytes.Replace(index, []byte("<head>"), []byte(`<head><script src="bridge.js"></script>`), 1))
	})
	mux.Handle("POST /remote", f.rig.Site.Forge.Proxy(moduleKey, user.AccountID, item))
	server := httptest.NewServer(mux)
	f.rig.T.Cleanup(server.Close)
	context, err := json.Marshal(apptest.JSON{"moduleKey": moduleKey, "extension": extension, "theme": apptest.JSON{"colorMode": "dark"}})
	f.rig.Must(err)
	f.Open(server.URL + "/?context=" + url.QueryEscape(string(context)))
}

// One build and one tab serve every module, since both are slow to come by.
func TestTheBuiltForgeShellRunsEachModuleInChromium(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	frames := buildForgeApp(t, rig)
	rig.Must(rig.Site.Forge.Install(t.Context()))
	jira, confluence := rig.Tenant(apptest.Forge, rig.Site.Jira), rig.Tenant(apptest.Forge, rig.Site.Confluence)

	frames.decideIn(jira, "panel", "issue")
	frames.decideIn(confluence, "byline", "content")
	for module, heading := range map[string]string{
		"admin": "Countersign", "confluence-admin": "Countersign", "my-approvals": "My approvals", "confluence-my-approvals": "My approvals",
	} {
		frames.show(module, rig.Admin, nil, apptest.JSON{})
		if got := frames.Text("h1"); got != heading {
			t.Errorf("%s shows %q", module, got)
		}
	}
	frames.show("admin", rig.Sam, nil, apptest.JSON{})
	if refusal := frames.Text("[role=alert]"); !strings.Contains(refusal, "admin") {
		t.Errorf("the service's refusal did not come through: %q", refusal)
	}
	frames.configurePostFunction(jira)
}

func (f *forgeFrames) decideIn(tenant *apptest.Tenant, moduleKey, itemKind string) {
	t := tenant.T
	t.Helper()
	asked := tenant.Ask(apptest.UserStep(tenant.Ada))
	f.show(moduleKey, tenant.Ada, asked.Item, apptest.JSON{itemKind: apptest.JSON{"id": asked.Item.ID}})
	f.Type("textarea[name=comment]", "Within budget.")
	f.CheckAccessibility()
	f.Screenshot("forge-" + moduleKey)
	f.ClickText("Approve")
	f.WaitGone("form.ballot")
	tenant.WantStatus(asked.ID, approval.Approved)
	asked.WantDecisions("Ada Sample approved by panel")
	tenant.WantText(tenant.WantComments(asked.Item, tenant.Ada.AccountID, fakeatlassian.AppAccountID)[0].Text, "Within budget.")

	f.ClickText("Certificate")
	f.WaitUntil(`host.opened.length === 1`)
	opened, inNewTab := strings.CutPrefix(browsertest.Eval[string](f.Page, `host.opened[0]`), "new-tab ")
	if scheme := browsertest.Eval[string](f.Page, `getComputedStyle(document.documentElement).colorScheme`); !inNewTab || scheme != "dark" {
		t.Errorf("opened %q, in the colour scheme %q", opened, scheme)
	}
	tenant.Visitor().Get(opened).Want(http.StatusOK, "Ada Sample")
}

func (f *forgeFrames) configurePostFunction(jira *apptest.Tenant) {
	t := jira.T
	t.Helper()
	var definition struct{ ID string }
	jira.API(http.MethodPost, "/approval-definitions", apptest.JSON{"name": "Release", "steps": []any{apptest.UserStep(jira.Ada)}}).Want(http.StatusCreated).Decode(&definition)
	save := func() string { return browsertest.Eval[string](f.Page, `host.save() ?? "refused"`) }

	f.show("start-approval", jira.Admin, nil, apptest.JSON{"entryPoint": "create"})
	f.WaitVisible("select")
	if got := save(); got != "refused" {
		t.Errorf("with nothing chosen it saved %q", got)
	}
	f.Select("select", "Release")
	saved := save()
	if saved != `{"definitionId":"`+definition.ID+`"}` {
		t.Errorf("saved %q", saved)
	}
	f.show("start-approval", jira.Admin, nil, apptest.JSON{"entryPoint": "edit", "postFunctionConfig": saved})
	if got := f.Value("select"); got != definition.ID {
		t.Errorf("the editor reopened on %q", got)
	}
	f.show("start-approval", jira.Admin, nil, apptest.JSON{"entryPoint": "view", "postFunctionConfig": json.RawMessage(saved)})
	f.WaitText("Starts the approval Release")
}
