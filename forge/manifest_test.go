package forge_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"github.com/countersign/countersign/forge"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

type manifest struct {
	App struct {
		ID      string
		Runtime struct{ Name string }
	}
	Remotes []struct {
		BaseURL    string `yaml:"baseUrl"`
		Operations []string
	}
	Modules     map[string][]module
	Permissions struct{ Scopes map[string]any }
}

type module struct {
	Key, Endpoint, Expression, Interval string
	Events                              []string
	Resolver                            struct{ Endpoint string }
	Auth                                map[string]struct{ Enabled bool }
}

func readManifest(t *testing.T, dir string) (m manifest) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(read(dir, "manifest.yml")), &m); err != nil {
		t.Fatal(err)
	}
	return m
}

// variants are all combinations of the options of `forge init`, by name.
var variants = func() map[string]forge.Options {
	all := map[string]forge.Options{}
	for bits := range 1 << 5 {
		on := func(bit int) bool { return bits>>bit&1 == 1 }
		options := forge.Options{BaseURL: usual.BaseURL, Jira: on(0), Confluence: on(1), PostFunction: on(2), GroupListing: on(3), EmailAddresses: on(4)}
		if options.EmailAddresses {
			options.BaseURL += "/approvals"
		}
		// Two of the options change nothing without Jira.
		if options.Jira || options.Confluence && options.PostFunction == options.GroupListing {
			all[fmt.Sprintf("%+v", options)] = options
		}
	}
	return all
}()

func TestAtlassiansValidatorAndLinterFindNothing(t *testing.T) {
	t.Parallel()
	testenv.NodePackage(t, "@forge/lint")
	broken := write(t, usual)
	save(t, broken, "manifest.yml", strings.Replace(read(broken, "manifest.yml"), "read:jira-user", "read:jira-users", 1))
	save(t, broken, "src/gate.js", strings.Replace(read(broken, "src/gate.js"), "function validate", "function other", 1))
	names := map[string]string{}
	for name, options := range variants {
		names[write(t, options)] = name
	}
	arguments := slices.AppendSeq([]string{"testdata/validate.cjs", broken}, maps.Keys(names))
	checks := exec.CommandContext(t.Context(), testenv.Program(t, "node"), arguments...)
	checks.Env = append(checks.Environ(), "XDG_CONFIG_HOME="+t.TempDir()) // The linter keeps a cache there.
	output, err := checks.CombinedOutput()
	var findings map[string]string
	if err != nil || json.Unmarshal(output, &findings) != nil {
		t.Fatalf("%v: %s", err, output)
	}
	for dir, name := range names {
		if findings[dir] != "" {
			t.Errorf("%s: %s", name, findings[dir])
		}
	}
	if !strings.Contains(findings[broken], "read:jira-users") || !strings.Contains(findings[broken], "validate") {
		t.Errorf("a wrong scope or a missing handler passed: %q", findings[broken])
	}
}

func TestTheManifestHasEveryModule(t *testing.T) {
	t.Parallel()
	m := readManifest(t, write(t, usual))
	want := []string{
		"confluence:contentBylineItem", "confluence:globalPage", "confluence:globalSettings", "endpoint", "function",
		"jira:adminPage", "jira:customField", "jira:entityProperty", "jira:globalPage", "jira:issueContext", "jira:issuePanel",
		"jira:workflowCondition", "jira:workflowPostFunction", "jira:workflowValidator", "preUninstall", "scheduledTrigger", "trigger",
	}
	if diff := cmp.Diff(want, slices.Sorted(maps.Keys(m.Modules))); diff != "" {
		t.Error(diff)
	}
	if interval := m.Modules["scheduledTrigger"][0].Interval; interval != "hour" {
		t.Errorf("the token is refreshed every %s", interval)
	}
}

func TestTheManifestIsFreeOfWhatTheValidatorMisses(t *testing.T) {
	t.Parallel()
	for name, options := range variants {
		dir := write(t, options)
		m := readManifest(t, dir)
		if strings.Contains(strings.ToLower(read(dir, "manifest.yml")), "connect") {
			t.Errorf("%s: a new app cannot have Connect modules", name)
		}
		if m.App.Runtime.Name < "nodejs22.x" || !slices.Contains(m.Remotes[0].Operations, "compute") {
			t.Errorf("%s: runtime %s, operations %v", name, m.App.Runtime.Name, m.Remotes[0].Operations)
		}
		_, systemScope := m.Permissions.Scopes["read:app-system-token"]
		for _, endpoint := range m.Modules["endpoint"] {
			needsToken := endpoint.Key != "gone"
			if endpoint.Auth["appSystemToken"].Enabled != needsToken || endpoint.Auth["appUserToken"].Enabled != (endpoint.Key == "ui-api") || !systemScope {
				t.Errorf("%s: endpoint %s has tokens %v", name, endpoint.Key, endpoint.Auth)
			}
		}
		shell := read(dir, "src/shell.js")
		for _, module := range slices.Concat(slices.Collect(maps.Values(m.Modules))...) {
			if module.Resolver.Endpoint != "" && !strings.Contains(shell, `"`+module.Key+`": "`) {
				t.Errorf("%s: the shell has no view for %s", name, module.Key)
			}
		}
	}
}

func TestEveryEventIsOneThatAtlassianSends(t *testing.T) {
	t.Parallel()
	known := read(testenv.NodePackage(t, "@forge/manifest"), "out/mapping/product-event-to-scope-mapping.json")
	// Life-cycle events need no scope, so that file lacks them.
	known += `"avi:forge:installed:app" "avi:forge:upgraded:app"`
	// Only Forge's reference of Confluence events has this one, which a live doc sends.
	known += `"avi:confluence:published:page"`
	for _, trigger := range readManifest(t, write(t, usual)).Modules["trigger"] {
		for _, event := range trigger.Events {
			if !strings.Contains(known, `"`+event+`"`) {
				t.Errorf("there is no event %s", event)
			}
		}
	}
}

// Jira's expression language is a subset of JavaScript's, which is as near as a test can come.
func TestTheWorkflowConditionHoldsOnlyForAnApprovedIssue(t *testing.T) {
	t.Parallel()
	expression := readManifest(t, write(t, usual)).Modules["jira:workflowCondition"][0].Expression
	script := `[{}, {countersign: {state: "rejected"}}, {countersign: {state: "approved"}}].map((properties) => ({properties})).map((issue) => ` + expression + `).join()`
	got, err := exec.CommandContext(t.Context(), testenv.Program(t, "node"), "--print", script).CombinedOutput()
	if err != nil || strings.TrimSpace(string(got)) != "false,false,true" {
		t.Errorf("%s gave %s, %v", expression, got, err)
	}
}

func TestWideScopesAreAskedForOnlyWhenTheirFeatureIsOn(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		options forge.Options
		want    []string
	}{
		{forge.Options{Jira: true, Confluence: true}, nil},
		{forge.Options{Jira: true, PostFunction: true}, []string{"manage:jira-configuration"}},
		{forge.Options{Jira: true, GroupListing: true, EmailAddresses: true}, []string{"manage:jira-configuration", "read:email-address:jira"}},
		{forge.Options{Confluence: true, PostFunction: true, GroupListing: true, EmailAddresses: true}, []string{"read:email-address:confluence"}},
	} {
		var wide []string
		for _, scope := range slices.Sorted(maps.Keys(readManifest(t, write(t, c.options)).Permissions.Scopes)) {
			foreign := !c.options.Jira && strings.Contains(scope, "jira") || !c.options.Confluence && strings.Contains(scope, "confluence")
			if foreign || strings.HasPrefix(scope, "manage:") || strings.Contains(scope, "email") {
				wide = append(wide, scope)
			}
		}
		if !slices.Equal(wide, c.want) {
			t.Errorf("%+v asks for %v, want %v", c.options, wide, c.want)
		}
	}
}

func TestTheAppPinsThePackagesThatItIsTestedWith(t *testing.T) {
	t.Parallel()
	var app, repository struct{ Dependencies, DevDependencies map[string]string }
	if json.Unmarshal([]byte(read(write(t, usual), "package.json")), &app) != nil || json.Unmarshal([]byte(read("..", "package.json")), &repository) != nil {
		t.Fatal("a package.json is not JSON")
	}
	for name, version := range app.Dependencies {
		if tested := repository.DevDependencies[name]; version != tested {
			t.Errorf("%s is %s in the app and %s in the tests", name, version, tested)
		}
	}
}
