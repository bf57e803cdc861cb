package compat

import (
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

// forgeApp is what a deployed Forge app calls. Only a new deployment can change that.
type forgeApp struct {
	// Endpoints are paths, by the endpoint's key.
	Endpoints map[string]string
	// Views are the paths at which each module's page starts, by the module's key. The page names all further paths.
	Views map[string]string
}

var (
	viewTable = regexp.MustCompile(`(?s)const VIEWS = \{.*?\};`)
	viewEntry = regexp.MustCompile(`"([\w-]+)": "([\w/-]+)"`)
)

func forgeAppOf(t *testing.T, p program) forgeApp {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "app")
	p.run(t, map[string]string{"BASE_URL": "https://approvals.example.com"}, "forge", "init", folder)
	var manifest struct {
		Modules struct {
			Endpoint []struct {
				Key   string
				Route struct{ Path string }
			}
		}
	}
	check(t, yaml.Unmarshal(must(os.ReadFile(filepath.Join(folder, "manifest.yml")))(t), &manifest))
	app := forgeApp{Endpoints: map[string]string{}, Views: map[string]string{}}
	for _, endpoint := range manifest.Modules.Endpoint {
		if endpoint.Route.Path != "" {
			app.Endpoints[endpoint.Key] = endpoint.Route.Path
		}
	}
	shell := string(must(os.ReadFile(filepath.Join(p.source, "forge", "shell.js")))(t))
	for _, entry := range viewEntry.FindAllStringSubmatch(viewTable.FindString(shell), -1) {
		app.Views[entry[1]] = "/ui/" + entry[2]
	}
	if len(app.Endpoints) == 0 || len(app.Views) == 0 {
		t.Fatalf("the Forge app has no endpoints or no views where forgeAppOf looks for them: %+v", app)
	}
	return app
}

// wantForgeAppServed makes each of the app's calls. The last one uninstalls it.
func (u *upgraded) wantForgeAppServed(app forgeApp) {
	site, definition := u.OtherSite, object{}
	draft := fakeatlassian.Draft{Title: "After the upgrade", Author: rosa}
	issue, page := site.Jira.AddItem(draft), site.Confluence.AddItem(draft)
	for module, path := range app.Views {
		item, params := map[string]*fakeatlassian.Item{"panel": issue, "byline": page}[module], object{"refId": "", "mode": ""}
		if item != nil {
			params["refId"] = item.ID
		}
		if html, _ := decode[object](u.t, u.wantAnswered(site.Forge.Invoke(module, admin, item, path, params)))["html"].(string); html == "" {
			u.t.Errorf("the module %s gets no html from %s", module, path)
		}
	}

	u.api("forge jira", http.MethodPost, "/approval-definitions", with(plan(userStep(ivy)), "name", "From a workflow")).
		Want(http.StatusCreated).Decode(&definition)
	calls := map[string]fakeatlassian.Delivery{
		"post-function": issue.PostFunction(rosa, definition["id"].(string))[0],
		"events":        site.Forge.Endpoint("events", site.Jira, object{"eventType": "avi:jira:deleted:issue", "issue": object{"id": issue.ID}}),
	}
	send := func(key string) {
		call, special := calls[key]
		if !special {
			call = site.Forge.Endpoint(key, nil, object{})
		}
		call.Path = app.Endpoints[key]
		u.wantAnswered(call)
		u.Settle()
		delete(app.Endpoints, key)
	}
	send("post-function")
	u.get("forge jira", "/approvals?refId="+issue.ID).Want(http.StatusOK, "From a workflow")
	send("events")
	u.get("forge jira", "/approvals?refId="+issue.ID).Want(http.StatusOK, `"status":"cancelled"`)
	for _, key := range slices.Collect(maps.Keys(app.Endpoints)) {
		if key != "gone" {
			send(key)
		}
	}
	send("gone")
	// The call does not say for certain that Jira goes too.
	u.api("forge confluence", http.MethodGet, "/approvals", nil).Want(http.StatusUnauthorized)
}

// wantAnswered sends a call as Atlassian would, and returns the body of its reply.
func (u *upgraded) wantAnswered(call fakeatlassian.Delivery) []byte {
	u.t.Helper()
	response := must(u.StandIn.Send(u.t.Context(), call))(u.t)
	if response.Status >= http.StatusMultipleChoices {
		u.t.Fatalf("%s answered %d: %s", call.Path, response.Status, response.Body)
	}
	return response.Body
}
