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

// forgeFrames shows the built Forge app as the platform would: from its own origin, under the policy that @forge/csp builds.
type forgeFrames struct {
	*browsertest.Page
	rig         *apptest.Rig
	dir, policy string
}

// linkPackages stands in for `npm install`.
func linkPackages(rig *apptest.Rig, dir, needed string) {
	rig.T.Helper()
	rig.Must(os.Symlink(filepath.Dir(filepath.Dir(testenv.NodePackage(rig.T, needed))), filepath.Join(dir, "node_modules")))
}

// buildForgeApp builds the app that deploy writes.
func buildForgeApp(t *testing.T, rig *apptest.Rig, deploy func(*apptest.Rig) string) *forgeFrames {
	t.Helper()
	testenv.Browser(t)
	testenv.NodePackage(t, "@forge/csp")
	dir := deploy(rig)
	linkPackages(rig, dir, "@forge/bridge")
	run := func(program string, arguments ...string) string {
		command := exec.CommandContext(t.Context(), testenv.Program(t, program), arguments...)
		command.Dir = dir
		output, err := command.CombinedOutput()
		if err != nil || strings.Contains(string(output), "[WARNING]") {
			t.Fatalf("%s: %v\n%s", command, err, output)
		}
		return strings.TrimSpace(string(output))
	}
	run("npm", "run", "build")
	script, err := filepath.Abs("testdata/forge-policy.cjs")
	rig.Must(err)
	policy := run("node", script)
	rig.WantText(policy, "script-src 'self'", "sandbox")
	return &forgeFrames{Page: browsertest.New(t), rig: rig, dir: dir, policy: policy}
}

func (f *forgeFrames) show(moduleKey string, user fakeatlassian.User, item *fakeatlassian.Item, extension apptest.JSON) {
	f.rig.T.Helper()
	f.showResource("ui", moduleKey, user, item, extension)
}

func (f *forgeFrames) showResource(resource, moduleKey string, user fakeatlassian.User, item *fakeatlassian.Item, extension apptest.JSON) {
	f.rig.T.Helper()
	index, err := os.ReadFile(filepath.Join(f.dir, resource, "index.html"))
	f.rig.Must(err)
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServer(http.Dir(filepath.Join(f.dir, resource))))
	mux.HandleFunc("GET /bridge.js", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, "testdata/forge-bridge.js") })
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", f.policy)
		_, _ = w.Write(bytes.Replace(index, []byte("<head>"), []byte(`<head><script src="bridge.js"></script>`), 1))
	})
	mux.Handle("POST /remote", f.rig.Site.Forge.Proxy(moduleKey, user.AccountID, item))
	server := httptest.NewServer(mux)
	f.rig.T.Cleanup(server.Close)
	context, err := json.Marshal(apptest.JSON{
		"moduleKey": moduleKey, "extension": extension, "siteUrl": f.rig.Site.URL(), "theme": apptest.JSON{"colorMode": "dark"},
	})
	f.rig.Must(err)
	f.Open(server.URL + "/?context=" + url.QueryEscape(string(context)))
}

// One build and one tab serve every module, since both are slow to come by.
func TestTheBuiltForgeShellRunsEachModuleInChromium(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t, apptest.Options{PathPrefix: "/approvals"})
	frames := buildForgeApp(t, rig, func(rig *apptest.Rig) string { return initForgeApp(rig).dir })
	jira, confluence := installInBoth(rig)

	frames.decideIn(jira, "panel", "issue")
	frames.decideIn(jira, "issue-context", "issue")
	frames.decideIn(confluence, "byline", "content")
	for module, heading := range map[string]string{
		"admin": "Countersign", "confluence-admin": "Countersign", "my-approvals": "My approvals", "confluence-my-approvals": "My approvals",
	} {
		frames.show(module, rig.Admin, nil, apptest.JSON{})
		if got := frames.Text("h1"); got != heading || frames.Count("#deploy-again") > 0 {
			t.Errorf("%s shows %q", module, frames.Text("main"))
		}
	}
	frames.show("admin", rig.Sam, nil, apptest.JSON{})
	frames.WaitText("Only Jira admins")

	waiting := jira.Ask(apptest.UserStep(rig.Ada))
	frames.show("my-approvals", rig.Ada, nil, apptest.JSON{})
	frames.Click(`a[href*="/browse/"]`)
	frames.WaitUntil(`host.opened[0] === "new-tab /browse/` + waiting.Item.Key + `"`)

	frames.configurePostFunction(jira, "ui-view")
	frames.configureGate("validator")
	frames.configureGate("condition")

	// The service now refuses the token, which the bridge reports as a failed invocation.
	rig.Restart(map[string]string{"FORGE_ENVIRONMENT": "staging"})
	frames.show("admin", rig.Admin, nil, apptest.JSON{})
	frames.WaitText("Countersign did not answer")
}

func (f *forgeFrames) save() string {
	f.WaitUntil(`host.save !== undefined`)
	return browsertest.Eval[string](f.Page, `Promise.resolve(host.save()).then((saved) => saved ?? "refused")`)
}

func (f *forgeFrames) configureGate(kind string) {
	t, admin := f.rig.T, f.rig.Admin
	t.Helper()
	f.show(kind, admin, nil, apptest.JSON{})
	f.WaitText("Definitions that count")
	if got := f.save(); got != "refused" {
		t.Errorf("with nothing ticked the %s saved %q", kind, got)
	}
	f.WaitText("Tick either")
	f.ClickText("Release")
	saved := f.save()
	if strings.Contains(saved, `"expression":"issue.customfield_`) != (kind == "condition") {
		t.Errorf("the %s saved %q", kind, saved)
	}
	f.show(kind, admin, nil, apptest.JSON{kind + "Config": saved})
	f.WaitVisible("[name=definitionIds]:checked")
	f.Review("forge-" + kind)
	if again := f.save(); again != saved {
		t.Errorf("the untouched form saved %q, and not %q", again, saved)
	}
	f.showResource("ui-view", kind, admin, nil, apptest.JSON{kind + "Config": saved})
	f.WaitText("Only these definitions count")
	f.WaitText("Release")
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

func (f *forgeFrames) configurePostFunction(jira *apptest.Tenant, viewResource string) {
	t := jira.T
	t.Helper()
	var definition struct{ ID string }
	jira.API(http.MethodPost, "/approval-definitions", apptest.JSON{"name": "Release", "steps": []any{apptest.UserStep(jira.Ada)}}).Want(http.StatusCreated).Decode(&definition)

	f.show("start-approval", jira.Admin, nil, apptest.JSON{"entryPoint": "create"})
	f.WaitVisible("select")
	if got := f.save(); got != "refused" {
		t.Errorf("with nothing chosen it saved %q", got)
	}
	f.Select("select", "Release")
	saved := f.save()
	if saved != `{"definitionId":"`+definition.ID+`"}` {
		t.Errorf("saved %q", saved)
	}
	f.show("start-approval", jira.Admin, nil, apptest.JSON{"entryPoint": "edit", "postFunctionConfig": saved})
	if got := f.Value("select"); got != definition.ID {
		t.Errorf("the editor reopened on %q", got)
	}
	extension := apptest.JSON{"postFunctionConfig": json.RawMessage(saved)}
	if viewResource == "ui" {
		extension["entryPoint"] = "view" // The first release had no other way to tell.
	}
	f.showResource(viewResource, "start-approval", jira.Admin, nil, extension)
	f.WaitText("Starts the approval Release")
}
