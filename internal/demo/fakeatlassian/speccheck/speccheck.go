// Package speccheck holds the service's REST calls, and the stand-in's replies, against
// Atlassian's OpenAPI files. It is for tests only.
package speccheck

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

// Checker validates each exchange of one server.
type Checker struct {
	mu       sync.Mutex
	seen     map[string]bool
	problems []string
}

// Watch validates from now on. When the test ends, it fails for each mismatch that Problems has not taken.
func Watch(t testing.TB, s *fakeatlassian.Server) *Checker {
	t.Helper()
	loadAll(t)
	c := &Checker{seen: map[string]bool{}}
	s.Observe(c.observe)
	t.Cleanup(func() {
		for _, problem := range c.Problems() {
			t.Error(problem)
		}
	})
	return c
}

// Seen lists, sorted, the operations that have succeeded and were valid.
func (c *Checker) Seen() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Sorted(maps.Keys(c.seen))
}

// Problems returns and forgets the mismatches so far.
func (c *Checker) Problems() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	problems := c.problems
	c.problems = nil
	return problems
}

func (c *Checker) observe(e fakeatlassian.Exchange) {
	if e.Call.Operation == "reportAccounts" {
		return // Atlassian describes it in prose only.
	}
	err := validate(e)
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil {
		c.problems = append(c.problems, fmt.Sprintf("%s %s (%d): %.600s", e.Request.Method, e.Request.URL, e.Status, err))
	} else if e.Status/100 == 2 {
		c.seen[e.Call.Operation] = true
	}
}

func validate(e fakeatlassian.Exchange) error {
	ctx := context.Background()
	route, parameters, err := specFor(e.Call.Path).route(e.Call.Operation, e.Request)
	if err != nil {
		return err
	}
	for name := range e.Call.Query {
		if route.Operation.Parameters.GetByInAndName(openapi3.ParameterInQuery, name) == nil {
			return fmt.Errorf("the operation has no parameter %q", name)
		}
	}
	request := e.Request.Clone(ctx)
	request.Body = io.NopCloser(bytes.NewReader(e.RequestBody))
	options := &openapi3filter.Options{
		AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, SkipSettingDefaults: true,
		IncludeResponseStatus: e.Status/100 == 2,
	}
	input := &openapi3filter.RequestValidationInput{Request: request, PathParams: parameters, Route: route, Options: options}
	if err := openapi3filter.ValidateRequest(ctx, input); err != nil {
		return fmt.Errorf("request: %w", err)
	}
	// Jira declares a JSON body of any kind for replies that have none.
	options.ExcludeResponseBody = len(e.Body) == 0
	output := &openapi3filter.ResponseValidationInput{RequestValidationInput: input, Status: e.Status, Header: e.Header, Options: options}
	if err := openapi3filter.ValidateResponse(ctx, output.SetBodyBytes(e.Body)); err != nil {
		return fmt.Errorf("reply: %w", err)
	}
	return nil
}

// Scopes returns the Connect scope and the OAuth scopes that Atlassian's file names for a call.
func Scopes(call fakeatlassian.Call) (connect string, oauth []string) {
	operation := specFor(call.Path).routes[call.Operation].Operation
	connect, _ = operation.Extensions["x-atlassian-connect-scope"].(string)
	if operation.Security != nil {
		for _, requirement := range *operation.Security {
			oauth = slices.Concat(oauth, requirement["OAuth2"], requirement["oAuthDefinitions"])
		}
	}
	return connect, oauth
}
