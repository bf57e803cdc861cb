package speccheck

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/routers"

	"github.com/countersign/countersign/internal/testutil/testenv"
)

// spec is one of Atlassian's OpenAPI files. It is loaded once in a process.
type spec struct {
	file string
	// prefix comes before the file's paths on a site.
	prefix string
	// mend settles the places where the file contradicts itself.
	mend func(*openapi3.T)

	once   sync.Once
	err    error
	routes map[string]*routers.Route
}

var (
	jira         = &spec{file: "jira-v3.openapi.json", mend: mendJira}
	confluenceV1 = &spec{file: "confluence-v1.openapi.json"}
	confluenceV2 = &spec{file: "confluence-v2.openapi.json", prefix: "/wiki/api/v2", mend: mendConfluence}
)

func specFor(path string) *spec {
	switch {
	case strings.HasPrefix(path, confluenceV2.prefix):
		return confluenceV2
	case strings.HasPrefix(path, "/wiki/"):
		return confluenceV1
	}
	return jira
}

func loadAll(t testing.TB) {
	t.Helper()
	for _, s := range []*spec{jira, confluenceV1, confluenceV2} {
		path := testenv.SharedFile(t, s.file)
		s.once.Do(func() { s.err = s.load(path) })
		if s.err != nil {
			t.Fatalf("load %s: %v", s.file, s.err)
		}
	}
}

func (s *spec) load(path string) error {
	doc, err := openapi3.NewLoader().LoadFromFile(path)
	if err != nil {
		return err
	}
	if s.mend != nil {
		s.mend(doc)
	}
	s.routes = map[string]*routers.Route{}
	for template, item := range doc.Paths.Map() {
		for method, operation := range item.Operations() {
			s.routes[operation.OperationID] = &routers.Route{Spec: doc, Path: template, PathItem: item, Method: method, Operation: operation}
		}
	}
	return nil
}

func mendJira(doc *openapi3.T) {
	// The schema says RFC 3339, but its examples have an offset without a colon.
	doc.Components.Schemas["Comment"].Value.Properties["created"].Value.Format = ""
	// An empty field is null, which the schema does not allow for.
	doc.Components.Schemas["IssueBean"].Value.Properties["fields"].Value.AdditionalProperties.Schema.Value.Nullable = true
	// The operation takes many accounts, but its schema is that of one address.
	reply := doc.Paths.Find("/rest/api/3/user/email/bulk").Get.Responses.Status(http.StatusOK).Value.Content.Get("application/json")
	reply.Schema = openapi3.NewArraySchema().WithItems(reply.Schema.Value).NewRef()
}

func mendConfluence(doc *openapi3.T) {
	// Neither form of a comment's body requires a field, so every body fits both and "oneOf" fits none.
	body := doc.Components.Schemas["CreateFooterCommentModel"].Value.Properties["body"].Value
	body.AnyOf, body.OneOf = body.OneOf, nil
}

// route finds an operation, checks that the request is really one of its kind, and reads the path's parameters.
func (s *spec) route(operation string, r *http.Request) (*routers.Route, map[string]string, error) {
	route := s.routes[operation]
	if route == nil {
		return nil, nil, fmt.Errorf("%s has no such operation", s.file)
	}
	mismatch := fmt.Errorf("in %s, %s is %s %s", s.file, operation, route.Method, route.Path)
	want, got := strings.Split(s.prefix+route.Path, "/"), strings.Split(r.URL.Path, "/")
	if route.Method != r.Method || len(want) != len(got) {
		return nil, nil, mismatch
	}
	parameters := map[string]string{}
	for i, segment := range want {
		if strings.HasPrefix(segment, "{") {
			parameters[strings.Trim(segment, "{}")] = got[i]
		} else if segment != got[i] {
			return nil, nil, mismatch
		}
	}
	return route, parameters, nil
}
