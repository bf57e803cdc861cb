package e2e

import (
	"bufio"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/testutil/apptest"
)

const (
	oversizeClients = 16
	memoryCapMiB    = 160
)

// rawStatus sends a request as written, without waiting for the server to read it all, and returns the reply's status.
func rawStatus(address, head string, body io.Reader) (int, error) {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	// The server's own timeout is longer, so only a refusal that does not wait for the rest arrives in time.
	_ = conn.SetDeadline(time.Now().Add(25 * time.Second))
	go func() {
		_, _ = io.Copy(conn, io.MultiReader(strings.NewReader(head+"Host: "+address+"\r\n\r\n"), body))
	}()
	reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return 0, err
	}
	return reply.StatusCode, nil
}

func TestInputPastTheLimitsIsRefusedEarlyAndInBoundedMemory(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	process := apptest.Serve(t, tenant.Settings())
	address := strings.TrimPrefix(process.URL, "http://")

	post := func(path, authorization, framing string) string {
		return "POST " + path + " HTTP/1.1\r\nContent-Type: application/json\r\nAuthorization: " + authorization + "\r\n" + framing + "\r\n"
	}
	sized := func(body string) string { return "Content-Length: " + strconv.Itoa(len(body)) }
	key, frame := "Bearer "+tenant.Key, "JWT "+tenant.Product.ContextToken(tenant.Admin.AccountID, nil).String()
	token := func(size int) string { return "eyJ" + strings.Repeat("A", size) + ".e30.AA" }
	// Each of these announces 1 GiB and sends 4 MiB at most.
	const promised, chunked = "Content-Length: 1073741824", "Transfer-Encoding: chunked"
	endless := "40000000\r\n" + strings.Repeat(" ", 4<<20)
	arrays := `{"steps":` + strings.Repeat("[", 500_000) + strings.Repeat("]", 500_000) + "}"
	steps := `{"name":"Deep",` + strings.Repeat(`"steps":[{"type":"parallel",`, 4000) + `"name":"x"` + strings.Repeat("}]", 4000) + "}"
	condition, err := json.Marshal(apptest.JSON{"name": "Deep", "steps": []any{
		apptest.JSON{"type": "user", "accountId": tenant.Ada.AccountID, "when": strings.Repeat("(", 900_000)},
	}})
	tenant.Must(err)
	crowd := `{"name":"Crowd","steps":[` + strings.Repeat("{},", 300_000) + "{}]}"

	for _, row := range []struct {
		name, head, body string
		want             int
	}{
		{"API body", post("/webapi/v2/approvals", key, promised), "", 413},
		{"API body of unknown length", post("/webapi/v2/approvals", key, chunked), endless, 413},
		{"install body", post("/installed", "JWT x", chunked), endless, 413},
		{"Forge event", post("/forge/events", "Bearer x", promised), "", 413},
		{"form", post("/login", "", chunked), endless, 413},
		{"link token", "GET /step-action?token=" + token(8<<10) + " HTTP/1.1\r\n", "", 400},
		{"link token past the URL limit", "GET /step-action?token=" + token(32<<10) + " HTTP/1.1\r\n", "", 414},
		{"install token", post("/installed", "JWT "+token(48<<10), sized("{}")), "{}", 401},
		{"Forge token", post("/forge/tick", "Bearer "+token(48<<10), sized("{}")), "{}", 401},
		{"API key", post("/webapi/v2/approvals", "Bearer "+token(48<<10), sized("{}")), "{}", 401},
		{"headers", post("/webapi/v2/approvals", "Bearer "+token(1<<20), sized("")), "", 431},
		{"nested arrays", post("/webapi/v2/approval-definitions", key, sized(arrays)), arrays, 400},
		{"nested steps", post("/webapi/v2/approval-definitions", key, sized(steps)), steps, 400},
		{"nested arrays from a frame", post("/ui/admin", frame, sized(arrays)), arrays, 400},
		{"nested condition", post("/webapi/v2/approval-definitions", key, sized(string(condition))), string(condition), 422},
		{"countless steps", post("/webapi/v2/approval-definitions", key, sized(crowd)), crowd, 422},
	} {
		var clients sync.WaitGroup
		var report sync.Once
		for range oversizeClients {
			clients.Go(func() {
				if status, err := rawStatus(address, row.head, strings.NewReader(row.body)); status != row.want {
					report.Do(func() { t.Errorf("%s: got %d (%v), want %d", row.name, status, err, row.want) })
				}
			})
		}
		clients.Wait()
		if peak := int(apptest.PeakMiB(t, process.Cmd.Process.Pid)); peak > memoryCapMiB {
			t.Fatalf("%s: the service has used %d MiB, want at most %d", row.name, peak, memoryCapMiB)
		}
	}
	tenant.Visitor().Get(process.URL + "/readyz").Want(http.StatusOK)
}
