package server

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/platform/logging"
	"github.com/countersign/countersign/internal/platform/metrics"
)

// bare is the engine with its middleware, the probes and a few sample routes.
type bare struct {
	engine   *gin.Engine
	log      bytes.Buffer
	metrics  *metrics.Metrics
	notReady error
}

func newBare(t testing.TB, level slog.Level, settings map[string]string) *bare {
	t.Helper()
	settings["DATA_DIR"] = t.TempDir()
	cfg, err := config.FromMap(settings)
	if err != nil {
		t.Fatal(err)
	}
	b := &bare{metrics: metrics.New()}
	deps := Deps{Config: cfg, Logger: logging.New(&b.log, level, "json"), Metrics: b.metrics, Ready: func(context.Context) error { return b.notReady }}
	b.engine = newEngine(deps)
	group := b.engine.Group(cfg.PathPrefix())
	mountHealth(b.engine, group, deps)
	group.GET("/client/:id", func(c *gin.Context) { c.String(http.StatusOK, c.ClientIP()) })
	group.GET("/panic", func(c *gin.Context) { panic(c.Query("token")) })
	group.POST("/count", func(c *gin.Context) {
		size, _ := io.Copy(io.Discard, c.Request.Body)
		c.String(http.StatusOK, "%d", size)
	})
	return b
}

func (b *bare) send(request *http.Request) *httptest.ResponseRecorder {
	reply := httptest.NewRecorder()
	b.engine.ServeHTTP(reply, request)
	return reply
}

func (b *bare) get(target string) *httptest.ResponseRecorder {
	return b.send(httptest.NewRequest(http.MethodGet, target, nil))
}

func TestLogsAndMetricsNameTheRouteAndNeverTheURL(t *testing.T) {
	b := newBare(t, slog.LevelDebug, map[string]string{})
	id := b.get("/client/planted?token=planted").Header().Get("X-Request-Id")
	b.send(httptest.NewRequest("planted", "/planted", nil))
	if reply := b.get("/panic?token=planted"); reply.Code != http.StatusInternalServerError || strings.Contains(reply.Body.String(), "planted") {
		t.Errorf("a panic gave %d %s", reply.Code, reply.Body)
	}
	scrape := httptest.NewRecorder()
	b.metrics.Handler().ServeHTTP(scrape, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	recorded := b.log.String() + scrape.Body.String()
	for _, want := range []string{`"request_id":"` + id + `"`, `"route":"/client/:id"`, "middleware_test.go", `_count{method="GET",route="/panic",status="500"} 1`} {
		if id == "" || !strings.Contains(recorded, want) {
			t.Errorf("%s was not recorded", want)
		}
	}
	if strings.Contains(recorded, "planted") {
		t.Errorf("the client's text was recorded:\n%s", recorded)
	}
}

func TestOnlyATrustedProxyNamesTheClient(t *testing.T) {
	for proxies, want := range map[string]string{"": "192.0.2.1", "192.0.2.0/24": "203.0.113.9"} {
		request := httptest.NewRequest(http.MethodGet, "/client/1", nil)
		request.Header.Set("X-Forwarded-For", "198.51.100.7, 203.0.113.9")
		if got := newBare(t, slog.LevelInfo, map[string]string{"TRUSTED_PROXIES": proxies}).send(request).Body.String(); got != want {
			t.Errorf("trusting %q, the client is %s, want %s", proxies, got, want)
		}
	}
}

func TestBodiesAreLimitedWhetherOrNotTheyStateTheirLength(t *testing.T) {
	b := newBare(t, slog.LevelInfo, map[string]string{})
	for _, stated := range []bool{true, false} {
		for size, want := range map[int]int{maxBodyBytes: http.StatusOK, maxBodyBytes + 1: http.StatusRequestEntityTooLarge, 8 * maxBodyBytes: http.StatusRequestEntityTooLarge} {
			body := bytes.NewReader(make([]byte, size))
			request := httptest.NewRequest(http.MethodPost, "/count", body)
			if !stated {
				request.ContentLength = -1
			}
			reply := b.send(request)
			if read := size - body.Len(); reply.Code != want || read > maxBodyBytes+1 || want == http.StatusOK && reply.Body.String() != "1048576" {
				t.Errorf("%d bytes, stated %v: got %d %s after reading %d", size, stated, reply.Code, reply.Body, read)
			}
		}
	}
}

func TestEveryReplyCarriesTheSecurityHeaders(t *testing.T) {
	for base, hsts := range map[string]string{"https://example.com": "max-age=31536000", "http://localhost": ""} {
		b := newBare(t, slog.LevelInfo, map[string]string{"BASE_URL": base})
		for _, target := range []string{"/healthz", "/nothing", "/count", "/panic", "/?" + strings.Repeat("x", maxURLBytes)} {
			header := b.get(target).Header()
			if header.Get("Strict-Transport-Security") != hsts || header.Get("X-Content-Type-Options") != "nosniff" || header.Get("Referrer-Policy") != "no-referrer" {
				t.Errorf("%s%.20s: %v", base, target, header)
			}
		}
	}
}

func TestRefusalsArePagesForBrowsersAndProblemsForPrograms(t *testing.T) {
	b := newBare(t, slog.LevelInfo, map[string]string{})
	for target, status := range map[string]int{"/nothing": 404, "/count": 405, "/panic": 500, "/?" + strings.Repeat("x", maxURLBytes): 414} {
		for accept, want := range map[string]string{"text/html,*/*": "text/html; charset=utf-8", "*/*": "application/problem+json"} {
			request := httptest.NewRequest(http.MethodGet, target, nil)
			request.Header.Set("Accept", accept)
			if reply := b.send(request); reply.Code != status || reply.Header().Get("Content-Type") != want {
				t.Errorf("%.20s for %s: %d %s", target, accept, reply.Code, reply.Header().Get("Content-Type"))
			}
		}
	}
}

func TestReadinessFollowsTheStoreWhileLivenessDoesNot(t *testing.T) {
	b := newBare(t, slog.LevelInfo, map[string]string{"BASE_URL": "https://example.com/sign/"})
	for _, prefix := range []string{"", "/sign"} {
		b.notReady = nil
		if code := b.get(prefix + "/readyz").Code; code != http.StatusOK {
			t.Errorf("%s/readyz = %d", prefix, code)
		}
		b.notReady = errors.New("private cause")
		if reply := b.get(prefix + "/readyz"); reply.Code != http.StatusServiceUnavailable || strings.Contains(reply.Body.String(), "private") {
			t.Errorf("without the store, %s/readyz = %d %s", prefix, reply.Code, reply.Body)
		}
		if code := b.get(prefix + "/healthz").Code; code != http.StatusOK {
			t.Errorf("without the store, %s/healthz = %d", prefix, code)
		}
	}
}

func BenchmarkMiddleware(b *testing.B) {
	rig := newBare(b, slog.LevelInfo, map[string]string{})
	rig.engine.GET("/empty", func(*gin.Context) {})
	request, reply := httptest.NewRequest(http.MethodGet, "/empty", nil), httptest.NewRecorder()
	b.ReportAllocs()
	for b.Loop() {
		rig.engine.ServeHTTP(reply, request)
	}
}
