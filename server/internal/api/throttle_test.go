package api

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store/storetest"
)

// The clock stands still here, which the assembled app's cannot.
func TestAKeyPastItsRateIsToldToWaitAndOthersAreNot(t *testing.T) {
	now := time.Now()
	clock := func() time.Time { return now }
	backend := storetest.Temp(t)
	deps := Deps{Keys: apikey.New(backend, clock), Hosts: host.NewRegistry(backend), Now: clock, Logger: slog.New(slog.DiscardHandler)}
	if err := deps.Hosts.Create(t.Context(), &host.Host{ID: "h1", State: host.Active, Settings: host.DefaultSettings()}); err != nil {
		t.Fatal(err)
	}
	gin.SetMode(gin.TestMode)
	engine := gin.New()
	Mount(&engine.RouterGroup, deps)
	newClient := func() func() *httptest.ResponseRecorder {
		_, key, err := deps.Keys.Create(t.Context(), "h1", "script", []apikey.Privilege{apikey.ManageSettings})
		if err != nil {
			t.Fatal(err)
		}
		return func() *httptest.ResponseRecorder {
			request, reply := httptest.NewRequest(http.MethodGet, "/webapi/v2/settings", nil), httptest.NewRecorder()
			request.Header.Set("Authorization", "Bearer "+key)
			engine.ServeHTTP(reply, request)
			return reply
		}
	}

	runaway, other := newClient(), newClient()
	for i := range requestBurst {
		if reply := runaway(); reply.Code != http.StatusOK {
			t.Fatalf("request %d: %d %s", i, reply.Code, reply.Body)
		}
	}
	refused := runaway()
	if header := refused.Header(); refused.Code != http.StatusTooManyRequests || header.Get("Retry-After") != "1" || header.Get("Content-Type") != "application/problem+json" {
		t.Errorf("got %d %v", refused.Code, header)
	}
	if reply := other(); reply.Code != http.StatusOK {
		t.Errorf("another key got %d", reply.Code)
	}
	now = now.Add(time.Second)
	if reply := runaway(); reply.Code != http.StatusOK {
		t.Errorf("after waiting as told: %d", reply.Code)
	}
}
