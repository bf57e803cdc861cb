package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/view"
)

func wantPhrases(t testing.TB, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("want %q in:\n%s", phrase, text)
		}
	}
}

func TestServeStartsWithNoSettingsAndSaysWhatIsOff(t *testing.T) {
	t.Parallel()
	process := apptest.Serve(t, nil)
	visitor := apptest.New(t).Visitor()
	visitor.Get(process.URL + "/readyz").Want(http.StatusOK)
	visitor.Get(process.URL+"/atlassian-connect.json").Want(http.StatusOK, `"http://localhost:8080"`)
	visitor.Get(process.URL+"/atlassian-connect-confluence.json").Want(http.StatusOK, `"http://localhost:8080"`)
	wantPhrases(t, process.Logs.String(), "No mail is sent", "COUNTERSIGN_SMTP_URL", "COUNTERSIGN_BASE_URL",
		"COUNTERSIGN_LOGIN_CLIENT_ID", "COUNTERSIGN_FORGE_APP_ID", "COUNTERSIGN_LEGACY_LINK_SECRET")
	for _, name := range []string{"countersign.db", "secret.key"} {
		info, err := os.Stat(filepath.Join(process.Cmd.Dir, "data", name))
		if err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
			t.Errorf("%s is missing or not private: %v", name, err)
		}
	}
}

func TestServeNamesEveryMistakeAndATakenPort(t *testing.T) {
	t.Parallel()
	output, status := apptest.Run(t, map[string]string{"BASE_ULR": "https://example.com", "WORKERS": "many"}, "serve")
	wantPhrases(t, output, "did you mean COUNTERSIGN_BASE_URL?", "WORKERS (the environment): must be a whole number")
	taken := strings.TrimPrefix(apptest.New(t).URL, "http://")
	output, takenStatus := apptest.Run(t, nil, "serve", "--listen", taken)
	wantPhrases(t, output, taken, "choose another address with --listen")
	if status != 1 || takenStatus != 1 {
		t.Errorf("the exit statuses are %d and %d, want 1", status, takenStatus)
	}
}

func TestServeFinishesTheRequestInFlightWhenToldToStop(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no SIGTERM")
	}
	t.Parallel()
	tenant := apptest.Jira(t)
	process := apptest.Serve(t, tenant.Settings())
	body, err := json.Marshal(apptest.JSON{"refId": tenant.NewItem().ID, "name": "Last one", "steps": []any{apptest.UserStep(tenant.Ada)}})
	tenant.Must(err)
	address := strings.TrimPrefix(process.URL, "http://")
	conn, err := net.Dial("tcp", address)
	tenant.Must(err)
	defer conn.Close()
	replies := bufio.NewReader(conn)

	// "100 Continue" shows that the handler is running and waits for the body.
	fmt.Fprintf(conn, "POST /webapi/v2/approvals HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\n"+
		"Content-Type: application/json\r\nContent-Length: %d\r\nExpect: 100-continue\r\n\r\n", address, tenant.Key, len(body))
	_, err = http.ReadResponse(replies, nil)
	tenant.Must(err)
	tenant.Must(process.Cmd.Process.Signal(syscall.SIGTERM))
	tenant.Eventually("the port to close", func() bool {
		another, err := net.Dial("tcp", address)
		return err != nil || another.Close() != nil
	})
	_, err = conn.Write(body)
	tenant.Must(err)
	reply, err := http.ReadResponse(replies, nil)
	tenant.Must(err)
	text, err := io.ReadAll(reply.Body)
	tenant.Must(err)

	var started view.Approval
	tenant.Must(json.Unmarshal(text, &started))
	if status := process.Wait(); status != 0 || reply.StatusCode != http.StatusCreated || tenant.Approval(started.ID).Name != "Last one" {
		t.Errorf("exit status %d after the reply %d %s", status, reply.StatusCode, text)
	}
}

func TestADrainingServiceIsNotReadyButStillAnswers(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.App.Drain()
	tenant.Visitor().Get("/readyz").Want(http.StatusServiceUnavailable)
	tenant.Visitor().Get("/healthz").Want(http.StatusOK)
	tenant.API(http.MethodGet, "/settings", nil).Want(http.StatusOK)
}

func TestMetricsCountADecisionOnTheirOwnListener(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, withoutWorkers)
	settings := tenant.Settings()
	settings["WORKERS"], settings["METRICS_LISTEN"], settings["LOG_FORMAT"] = "2", "127.0.0.1:0", "json"
	process := apptest.Serve(t, settings)
	metrics := "http://" + process.WaitForLog(`"serving metrics","address":"(.*?)"`)[1] + "/metrics"

	item := tenant.NewItem()
	started := tenant.Start(item, apptest.UserStep(tenant.Ada))
	link := strings.Replace(tenant.Link(started.ID, started.Steps[0].ID, "approve"), tenant.URL, process.URL, 1)
	tenant.Eventually("the step to open", func() bool { return len(item.Property("countersign")) > 0 })
	tenant.LoggedIn(tenant.Ada).Get(link).Want(http.StatusOK)
	tenant.Eventually("the comments", func() bool { return len(item.Comments()) == 2 })

	tenant.Visitor().Get(process.URL + "/metrics").Want(http.StatusNotFound)
	scrape := tenant.Visitor().Get(metrics).Want(http.StatusOK, `countersign_decisions_total{action="approve"`,
		"countersign_outbox_age_seconds ", `outcome="done"`, "countersign_atlassian_calls_total{", `route="/step-action",status="200"`)
	if strings.Contains(scrape.Body, "countersign_atlassian_points_total 0\n") {
		t.Error("no points were counted")
	}
}
