package compat

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// TestTodaysBuildKeepsEachReleasesPromises observes today's build in the way that each release was observed.
func TestTodaysBuildKeepsEachReleasesPromises(t *testing.T) {
	t.Parallel()
	build := today(t)
	s := playScenario(t, build)
	promises := promisesOf(t, build, s)
	eachRelease(t, func(t *testing.T, r release) {
		for line := range strings.Lines(string(r.read(t, promisesFile))) {
			if line = strings.TrimSpace(line); !slices.Contains(promises, line) {
				t.Errorf("gone or changed: %s", line)
			}
		}
		for _, broken := range openAPIBreaks(decode[object](t, r.read(t, openAPIFile)), decode[object](t, s.openAPI)) {
			t.Errorf("OpenAPI: %s", broken)
		}
	})
}

// promisesOf has a line for each thing that others may rely on. A later build may only add lines.
func promisesOf(t *testing.T, p program, s *scenario) []string {
	t.Helper()
	lines := slices.Concat(goPromises(t, p.source), commandPromises(t, p), csvPromises(s), webhookPromises(s), s.problems)
	slices.Sort(lines)
	return slices.Compact(lines)
}

var (
	flagInHelp    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S+)?  .*?( \(default [^:].*\))?$`)
	offeredByName = regexp.MustCompile(`(?m)^([a-z][\w-]*)\t`)
)

// commandPromises describes a command and those under it.
func commandPromises(t *testing.T, p program, words ...string) []string {
	t.Helper()
	command := strings.Join(append([]string{"command countersign"}, words...), " ")
	lines := []string{command}
	for _, flag := range flagInHelp.FindAllStringSubmatch(p.run(t, nil, append(words, "--help")...), -1) {
		short, long, value, fallback := flag[1], flag[2], flag[3], flag[4]
		if value != "" {
			// What the help calls the value is no promise.
			value = " VALUE"
		}
		lines = append(lines, command+" "+long+value, command+" "+long+value+fallback)
		if short != "" {
			lines = append(lines, command+" "+short+" is "+long)
		}
	}
	offered := p.run(t, nil, slices.Concat([]string{"__complete"}, words, []string{""})...)
	for _, match := range offeredByName.FindAllStringSubmatch(offered, -1) {
		if name := match[1]; name != "help" && name != "completion" {
			lines = append(lines, commandPromises(t, p, slices.Concat(words, []string{name})...)...)
		}
	}
	return lines
}

// csvPromises numbers the columns, since spreadsheets and scripts go by their places.
func csvPromises(s *scenario) (lines []string) {
	export := strings.TrimPrefix(s.kept.Replies[mainTenant][csvPath], "\uFEFF")
	for i, name := range must(csv.NewReader(strings.NewReader(export)).Read())(s.t) {
		lines = append(lines, fmt.Sprintf("csv column %02d %s", i+1, name))
	}
	return lines
}

var webhookEvents = []string{
	"approval.started", "approval.restarted", "approval.approved", "approval.rejected", "approval.expired", "approval.cancelled",
	"approval.outdated", "step.started", "step.held", "step.reminded", "step.finished", "decision.recorded",
}

func webhookPromises(s *scenario) (lines []string) {
	for path, kind := range map[string]string{eventsPath: "webhook", checkPath: "webhook step"} {
		for _, call := range s.receiver.received(path) {
			lines = append(lines, kind+" "+call.Method+" "+call.Header.Get("Content-Type"))
			for name := range call.Header {
				if strings.HasPrefix(name, "Webhook-") || name == "Idempotency-Key" {
					lines = append(lines, kind+" header "+name)
				}
			}
		}
	}
	for _, call := range s.receiver.received(eventsPath) {
		for _, line := range shapeOf("", decode[any](s.t, call.Body)) {
			// The approval is as it stands at the time of the call, whatever the event.
			eventType := "any"
			if !strings.HasPrefix(line, ".data.approval.") {
				eventType = decode[event](s.t, call.Body).Type
			}
			lines = append(lines, "webhook "+eventType+" "+line)
		}
	}
	return lines
}

// problemPromises describes the API's answers to the mistakes that clients handle.
func problemPromises(s *scenario) (lines []string) {
	key, finished := s.kept.APIKeys[mainTenant], "/approvals/"+s.kept.Approvals[1].ID
	for name, request := range map[string]struct{ key, method, path, body string }{
		"wrong key":         {"cs_wrong", http.MethodGet, "/approvals", ""},
		"missing privilege": {s.kept.ReadOnlyKey, http.MethodGet, "/settings", ""},
		"unknown approval":  {key, http.MethodGet, "/approvals/none", ""},
		"unknown route":     {key, http.MethodGet, "/nothing", ""},
		"wrong method":      {key, http.MethodDelete, "/settings", ""},
		"wrong state":       {key, http.MethodPost, finished + "/cancel", ""},
		"bad JSON":          {key, http.MethodPost, "/approvals", "{"},
		"unknown field":     {key, http.MethodPatch, "/settings", `{"colour": "red"}`},
	} {
		reply := s.APIWithKey(request.key, request.method, request.path, request.body)
		problem := decode[object](s.t, reply.Body)
		mediaType, _, _ := strings.Cut(reply.Header.Get("Content-Type"), ";")
		subject := "problem for " + name + ": "
		lines = append(lines, fmt.Sprint(subject, reply.Status, " ", mediaType))
		lines = append(lines, shapeOf(subject, problem)...)
		// A type may gain a code at its end. about:blank is the lack of a type.
		if general := problemKind.FindString(fmt.Sprint(problem["type"])); general != "" {
			lines = append(lines, subject+general, fmt.Sprint(subject, problem["type"]))
		}
	}
	return lines
}

var problemKind = regexp.MustCompile(`^urn:countersign:problem:\w+`)
