package web

import (
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/platform/fault"
)

func TestEachProblemHasADocumentedType(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../../../docs/api.md")
	if err != nil {
		t.Fatal(err)
	}
	kinds := map[int]string{
		400: "malformed", 401: "unauthenticated", 403: "forbidden", 404: "not_found", 405: "wrong_method", 409: "conflict", 410: "expired",
		413: "too_large", 414: "too_large", 422: "invalid", 429: "rate_limited", 500: "internal", 503: "unavailable",
	}
	for kind, status := range statuses {
		if kinds[status] != string(kind) {
			t.Errorf("the kind %s is new or renamed", kind)
		}
	}
	for status, kind := range kinds {
		if got := NewProblem(status, &fault.Error{}).Type; got != "urn:countersign:problem:"+kind {
			t.Errorf("%d has the type %s", status, got)
		}
		if !strings.Contains(string(manual), "| `"+kind+"` |") {
			t.Errorf("the manual lacks the kind %s", kind)
		}
	}
}

func TestACodeNarrowsAProblemsType(t *testing.T) {
	t.Parallel()
	got := NewProblem(http.StatusConflict, &fault.Error{Code: "step_over", Message: "It is over."})
	if got.Type != "urn:countersign:problem:conflict:step_over" || got.Detail != "It is over." {
		t.Errorf("got %+v", got)
	}
}
