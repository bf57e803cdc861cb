// Package metrics counts what the service does, for Prometheus.
// No label names a site, a person or a URL, so the number of series stays fixed.
package metrics

import (
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/countersign/countersign/internal/platform/buildinfo"
)

// Metrics is one process's registry. Its methods are safe for concurrent use.
type Metrics struct {
	registry        *prometheus.Registry
	requests        *prometheus.HistogramVec
	decisions       *prometheus.CounterVec
	effects         *prometheus.CounterVec
	outboxAge       prometheus.Gauge
	atlassianCalls  *prometheus.CounterVec
	atlassianPoints prometheus.Counter
}

// New returns an empty registry.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	build := buildinfo.Read()
	add.NewGauge(prometheus.GaugeOpts{
		Name: "countersign_build_info", Help: "Always 1; the labels identify the build.",
		ConstLabels: prometheus.Labels{"version": build.Version, "commit": build.Commit},
	}).Set(1)
	return &Metrics{
		registry: registry,
		requests: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "countersign_http_request_duration_seconds", Help: "Time taken to answer requests, by route pattern.",
			Buckets: []float64{.001, .005, .025, .1, .5, 2.5, 10},
		}, []string{"method", "route", "status"}),
		decisions: add.NewCounterVec(prometheus.CounterOpts{
			Name: "countersign_decisions_total", Help: "Decisions recorded.",
		}, []string{"action", "channel"}),
		effects: add.NewCounterVec(prometheus.CounterOpts{
			Name: "countersign_outbox_effects_total", Help: "Attempts at effects, by how they ended.",
		}, []string{"kind", "outcome"}),
		outboxAge: add.NewGauge(prometheus.GaugeOpts{
			Name: "countersign_outbox_age_seconds", Help: "How long the oldest due work has been waiting; 0 if there is none.",
		}),
		atlassianCalls: add.NewCounterVec(prometheus.CounterOpts{
			Name: "countersign_atlassian_calls_total", Help: "Calls to Atlassian; status 0 means no answer.",
		}, []string{"product", "status"}),
		atlassianPoints: add.NewCounter(prometheus.CounterOpts{
			Name: "countersign_atlassian_points_total", Help: "Estimated points spent of Atlassian's hourly quota.",
		}),
	}
}

// Handler serves the Prometheus exposition format.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Request notes an answered request. route is its pattern, never its path.
func (m *Metrics) Request(method, route string, status int, took time.Duration) {
	m.requests.WithLabelValues(method, route, strconv.Itoa(status)).Observe(took.Seconds())
}

// Decision notes a recorded decision.
func (m *Metrics) Decision(action, channel string) {
	m.decisions.WithLabelValues(action, channel).Inc()
}

// Effect notes one attempt at an effect. outcome is "done", "retry" or "failed".
func (m *Metrics) Effect(kind, outcome string) {
	m.effects.WithLabelValues(kind, outcome).Inc()
}

// OutboxAge notes how long the oldest due work has been waiting.
func (m *Metrics) OutboxAge(age time.Duration) { m.outboxAge.Set(max(age, 0).Seconds()) }

// AtlassianCall notes one call and its cost. status is 0 without an answer.
func (m *Metrics) AtlassianCall(product string, status, points int) {
	m.atlassianCalls.WithLabelValues(product, strconv.Itoa(status)).Inc()
	m.atlassianPoints.Add(float64(points))
}
