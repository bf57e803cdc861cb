package e2e

import (
	"encoding/json"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

// forgeApp is what `countersign forge init` wrote for a rig.
type forgeApp struct {
	dir     string
	Remotes []struct {
		BaseURL string `yaml:"baseUrl"`
	}
	Modules struct {
		Endpoint []struct {
			Key   string
			Route struct{ Path string }
		}
	}
	Permissions struct {
		Scopes map[string]struct {
			AllowImpersonation bool `yaml:"allowImpersonation"`
		}
	}
}

// initForgeApp also deploys the manifest to the stand-in.
func initForgeApp(rig *apptest.Rig) *forgeApp {
	rig.T.Helper()
	app := &forgeApp{dir: rig.T.TempDir()}
	if output, err := testenv.Command(rig.T, rig.Settings(), "forge", "init", app.dir).CombinedOutput(); err != nil {
		rig.T.Fatalf("%v: %s", err, output)
	}
	text, err := os.ReadFile(filepath.Join(app.dir, "manifest.yml"))
	rig.Must(err)
	rig.Must(yaml.Unmarshal(text, app))
	rig.Must(rig.Site.Forge.Deploy(text))
	return app
}

func TestForgeInitWorksWithNoSettingsAndSaysWhatIsNext(t *testing.T) {
	t.Parallel()
	command := testenv.Command(t, nil, "forge", "init", "app")
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	for _, phrase := range []string{"Atlassian cannot reach http://localhost:8080", "Developer Space", "sharing", "from Confluence first", "forge register", "COUNTERSIGN_FORGE_APP_ID", "forge deploy --environment production"} {
		if !strings.Contains(string(output), phrase) {
			t.Errorf("%q is missing from: %s", phrase, output)
		}
	}
	if written, err := os.ReadDir(command.Dir); err != nil || len(written) != 1 {
		t.Errorf("it should write the app and nothing else: %v, %v", written, err)
	}
}

func TestTheServiceAnswersEachForgeEndpointAtItsRoute(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t, apptest.Options{PathPrefix: "/approvals"})
	app := initForgeApp(rig)
	rig.Install(apptest.Forge, rig.Site.Jira)
	var answered []string
	for _, endpoint := range app.Modules.Endpoint {
		if endpoint.Route.Path == "" {
			continue
		}
		call := rig.Site.Forge.Endpoint(endpoint.Key, nil, apptest.JSON{})
		header := http.Header{"Authorization": {"Bearer " + call.Token.String()}}
		// An empty event may be refused for its body, but never for its route or its token.
		reply := rig.Visitor().Do(http.MethodPost, app.Remotes[0].BaseURL+endpoint.Route.Path, header, "{}")
		if !slices.Contains([]int{http.StatusUnauthorized, http.StatusNotFound, http.StatusMethodNotAllowed}, reply.Status) {
			answered = append(answered, endpoint.Key)
		}
	}
	if diff := cmp.Diff([]string{"events", "tick", "gone", "post-function"}, answered); diff != "" {
		t.Error(diff)
	}
}

func TestTheForgeAppsScopesAreThoseThatItsCallsNeed(t *testing.T) {
	t.Parallel()
	specified := map[string]map[string][]string{
		"/rest/": specifiedScopes(t, "jira-v3.openapi.json"), "/wiki/rest/": specifiedScopes(t, "confluence-v1.openapi.json"),
		"/wiki/api/": specifiedScopes(t, "confluence-v2.openapi.json"),
	}
	rig := apptest.New(t, apptest.Options{Settings: map[string]string{"JIRA_GROUP_LISTING": "true", "EMAIL_ADDRESS_ACCESS": "true"}})
	granted := initForgeApp(rig).Permissions.Scopes
	rig.Site.RefuseChecksOnOthers(true)
	rig.Must(rig.Site.Forge.Install(t.Context()))
	for _, product := range rig.Site.Products() {
		makeEveryAtlassianCall(rig.Tenant(apptest.Forge, product))
	}

	// The specification lists write:app-data:jira as a scope that will become mandatory.
	// No REST call needs the others: they bring the system token, the reporting API and page events.
	needed := map[string]bool{
		"read:app-system-token": true, "read:app-user-token": true, "write:app-data:jira": true,
		"report:personal-data": true, "read:confluence-content.summary": true, "write:confluence-content": true,
	}
	for _, call := range rig.StandIn.Calls() {
		for prefix, operations := range specified {
			if call.Product == nil || !strings.HasPrefix(call.Path, prefix) {
				continue
			}
			for _, scope := range operations[call.Operation] {
				needed[scope] = true
				if call.Actor != fakeatlassian.AppAccountID && !granted[scope].AllowImpersonation {
					t.Errorf("%s is called as a user, which %s does not allow", call.Operation, scope)
				}
			}
		}
	}
	if diff := cmp.Diff(slices.Sorted(maps.Keys(needed)), slices.Sorted(maps.Keys(granted))); diff != "" {
		t.Errorf("needed against granted: %s", diff)
	}
}

// specifiedScopes returns each operation's first choice of scopes in one of Atlassian's OpenAPI files.
func specifiedScopes(t *testing.T, file string) map[string][]string {
	t.Helper()
	var spec struct {
		Paths map[string]map[string]struct {
			OperationID string
			Choices     []struct{ Scopes []string } `json:"x-atlassian-oauth2-scopes"`
		}
	}
	text, err := os.ReadFile(testenv.SharedFile(t, file))
	if err == nil {
		err = json.Unmarshal(text, &spec)
	}
	if err != nil {
		t.Fatal(err)
	}
	scopes := map[string][]string{}
	for _, methods := range spec.Paths {
		for _, operation := range methods {
			if len(operation.Choices) > 0 {
				scopes[operation.OperationID] = operation.Choices[0].Scopes
			}
		}
	}
	return scopes
}

func makeEveryAtlassianCall(tenant *apptest.Tenant) {
	tenant.T.Helper()
	ctx, site := tenant.T.Context(), tenant.App.Atlassian.Site(tenant.Host())
	item, ada := tenant.NewItem(), tenant.Ada.AccountID
	succeed := func(_ any, err error) {
		tenant.T.Helper()
		tenant.Must(err)
	}
	succeed(site.Item(ctx, item.ID, []string{"title"}))
	succeed(site.User(ctx, ada))
	succeed(site.Users(ctx, []string{tenant.Rita.AccountID, tenant.Sam.AccountID}))
	succeed(site.Email(ctx, tenant.StandIn.AddUser(fakeatlassian.User{Name: "Private Sample", HideEmail: true}).AccountID))
	succeed(site.Rights(ctx, ada, item.ID))
	succeed(site.IsAdmin(ctx, tenant.Admin.AccountID))
	succeed(site.GroupsOf(ctx, ada))
	succeed(site.GroupMembers(ctx, fakeatlassian.GroupID("finance"), 10))
	succeed(site.SearchUsers(ctx, "Ada"))
	succeed(site.SearchGroups(ctx, "fin"))
	succeed(site.Container(ctx, item.Container.Key))
	succeed(site.SearchContainers(ctx, "o"))
	succeed(site.Fields(ctx))
	succeed(site.HasComment(ctx, item.ID, "marker"))
	tenant.Must(site.AddComment(ctx, item.ID, ada, atlassian.Comment{Paragraphs: []string{"Approved."}}))
	tenant.Must(site.SetProperty(ctx, item.ID, "countersign", apptest.JSON{"state": "approved"}))
	tenant.Must(site.Notify(ctx, item.ID, atlassian.Notice{AccountID: ada, Subject: "Please decide"}))
	if tenant.Product.Type == "jira" {
		tenant.Must(site.Transition(ctx, item.ID, "Done", ""))
	}
}
