package e2e

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// restClient calls the REST API, and fails the test for any reply that the OpenAPI document does not describe.
type restClient struct {
	*apptest.Tenant
	document *openapi3.T
	router   routers.Router
}

func newRESTClient(tenant *apptest.Tenant) *restClient {
	tenant.T.Helper()
	published := tenant.Visitor().Get("/webapi/v2/openapi.json").Want(http.StatusOK)
	document, err := openapi3.NewLoader().LoadFromData([]byte(published.Body))
	tenant.Must(err)
	router, err := legacy.NewRouter(document)
	tenant.Must(err)
	return &restClient{Tenant: tenant, document: document, router: router}
}

func (c *restClient) call(method, path string, body any) *apptest.Reply {
	c.T.Helper()
	return c.callWith(c.Key, method, path, body)
}

func (c *restClient) get(path string) *apptest.Reply {
	c.T.Helper()
	return c.call(http.MethodGet, path, nil)
}

func (c *restClient) callWith(key, method, path string, body any) *apptest.Reply {
	c.T.Helper()
	reply := c.APIWithKey(key, method, path, body)
	request := &http.Request{Method: method, URL: reply.URL, Host: reply.URL.Host}
	route, parameters, err := c.router.FindRoute(request)
	c.Must(err)
	err = openapi3filter.ValidateResponse(c.T.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, PathParams: parameters, Route: route},
		Status:                 reply.Status, Header: reply.Header, Body: io.NopCloser(strings.NewReader(reply.Body)),
		Options: &openapi3filter.Options{IncludeResponseStatus: true, ExcludeResponseBody: strings.HasPrefix(reply.Header.Get("Content-Type"), "text/csv")},
	})
	if err != nil {
		c.T.Errorf("%s %s gave an undocumented %d: %v", method, path, reply.Status, err)
	}
	return reply
}

// create posts a record and returns its path.
func (c *restClient) create(collection string, body any) string {
	c.T.Helper()
	var record struct{ ID string }
	reply := c.call(http.MethodPost, collection, body).Want(http.StatusCreated)
	reply.Decode(&record)
	path := collection + "/" + record.ID
	if got := reply.Header.Get("Location"); got != c.URL+"/webapi/v2"+path {
		c.T.Errorf("Location = %q", got)
	}
	return path
}

// wantProblem checks that a reply is an RFC 9457 problem that names exactly these paths.
func wantProblem(t *testing.T, reply *apptest.Reply, status int, paths ...string) {
	t.Helper()
	var problem struct {
		Status        int
		Title, Detail string
		Errors        []fault.Field
	}
	reply.Want(status).Decode(&problem)
	if !strings.HasPrefix(reply.Header.Get("Content-Type"), "application/problem+json") || problem.Status != status || problem.Title == "" || problem.Detail == "" {
		t.Errorf("not a problem: %v %s", reply.Header, reply.Body)
	}
	var named []string
	for _, field := range problem.Errors {
		named = append(named, field.Path)
	}
	if diff := cmp.Diff(paths, named, cmpopts.SortSlices(strings.Compare)); diff != "" {
		t.Errorf("%s\n%s", reply.Body, diff)
	}
}

func TestTheOpenAPIDocumentIsValidAndDescribesEveryOperation(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t, apptest.Options{PathPrefix: "/approvals"}))
	document := client.document
	client.Must(document.Validate(t.Context()))
	if !strings.HasPrefix(document.OpenAPI, "3.1") || document.Servers[0].URL != client.URL+"/webapi/v2" {
		t.Errorf("version %s at %s", document.OpenAPI, document.Servers[0].URL)
	}
	if scheme := document.Components.SecuritySchemes["apiKey"].Value; scheme.Type != "http" || scheme.Scheme != "bearer" {
		t.Errorf("security scheme %+v", scheme)
	}
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			if operation.Summary == "" || operation.Security == nil || document.Tags.Get(operation.Tags[0]) == nil {
				t.Errorf("%s %s lacks a summary, security or a known tag", method, path)
			}
		}
	}
	if types := document.Components.Schemas["StepSpec"].Value.Properties["type"].Value.Enum; len(types) != 8 {
		t.Errorf("step types %v", types)
	}
	client.get("/settings").Want(http.StatusOK)
}

func TestUnknownAPIRoutesAreProblemsToo(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	wantProblem(t, tenant.API(http.MethodGet, "/nothing", nil), http.StatusNotFound)
	wantProblem(t, tenant.API(http.MethodGet, "/docs", nil), http.StatusNotFound)
	wantProblem(t, tenant.API(http.MethodDelete, "/settings", nil), http.StatusMethodNotAllowed)
}
