package e2e

import (
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

const (
	jiraDescriptorPath       = "/atlassian-connect.json"
	confluenceDescriptorPath = "/atlassian-connect-confluence.json"
)

func TestDescriptorsNameThisInstanceAndAskForFewScopes(t *testing.T) {
	t.Parallel()
	type descriptor struct {
		Key, BaseURL   string
		Authentication struct{ Type string }
		APIMigrations  map[string]bool
		Scopes         []string
	}
	r := apptest.New(t, apptest.Options{PathPrefix: "/approvals", Settings: map[string]string{"APP_KEY": "com.example.approvals"}})
	expect := func(path string, optedIn ...string) {
		t.Helper()
		var got descriptor
		r.Visitor().Get(path).Want(http.StatusOK).Decode(&got)
		answers(t, []any{"com.example.approvals", r.URL, "jwt", true})([]any{got.Key, got.BaseURL, got.Authentication.Type, got.APIMigrations["signed-install"]}, nil)
		answers(t, append([]string{"READ", "WRITE", "ACT_AS_USER"}, optedIn...))(got.Scopes, nil)
	}
	expect(jiraDescriptorPath)
	expect(confluenceDescriptorPath)
	r.Restart(withOptInScopes.Settings)
	expect(jiraDescriptorPath, "ADMIN", "ACCESS_EMAIL_ADDRESSES")
	expect(confluenceDescriptorPath, "ACCESS_EMAIL_ADDRESSES")
}

func TestTheJiraDescriptorFitsAtlassiansSchema(t *testing.T) {
	t.Parallel()
	published, err := os.ReadFile(testenv.SharedFile(t, "connect-jira-global-schema.json"))
	r := apptest.New(t, withOptInScopes)
	r.Must(err)
	// The schema dates from 2019, before signed installs and context tokens had their flags.
	// And by "uri" it means references: Atlassian demands that these URLs be relative.
	amended := regexp.MustCompile(`"gdpr"\s*:\s*\{`).ReplaceAllString(string(published), `"signed-install":{"type":"boolean"},"context-qsh":{"type":"boolean"},$0`)
	amended = regexp.MustCompile(`"format"\s*:\s*"uri"`).ReplaceAllString(amended, `"format":"uri-reference"`)
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(amended))
	r.Must(err)
	compiler := jsonschema.NewCompiler()
	r.Must(compiler.AddResource("descriptor.json", document))
	schema, err := compiler.Compile("descriptor.json")
	r.Must(err)
	for _, text := range []string{r.Visitor().Get(jiraDescriptorPath).Body, string(apptest.Descriptors(t).Jira)} {
		descriptor, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
		r.Must(err)
		r.Must(schema.Validate(descriptor))
	}
}

func TestEveryURLInTheDescriptorsIsRouted(t *testing.T) {
	t.Parallel()
	r := apptest.New(t, apptest.Options{PathPrefix: "/approvals"})
	relativeURL := regexp.MustCompile(`"(/[^"?]*)[^"]*"`)
	for _, descriptor := range []string{jiraDescriptorPath, confluenceDescriptorPath} {
		found := relativeURL.FindAllStringSubmatch(r.Visitor().Get(descriptor).Body, -1)
		if len(found) < 10 {
			t.Errorf("%s has only %v", descriptor, found)
		}
		for _, match := range found {
			path, want := match[1], http.StatusUnauthorized
			reply := r.Visitor().Get(path)
			if reply.Status == http.StatusMethodNotAllowed {
				reply = r.Visitor().Post(path, nil)
			}
			if strings.HasPrefix(path, "/static/") {
				want = http.StatusOK
			}
			reply.Want(want)
		}
	}
}
