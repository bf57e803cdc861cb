package apptest

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
)

// Replica is the real binary, serving the rig's database on a port of its own. It keeps the real clock.
type Replica struct {
	Process *os.Process
	// Kill ends the process with SIGKILL and waits for it.
	Kill func()
	host string
	rig  *Rig
}

// StandDown stops the service that runs inside the test, and closes its store, until Restart.
func (r *Rig) StandDown() {
	r.stop()
	r.stop = func() {}
}

// StartReplica runs `serve` with the rig's settings and these changes. Its log joins the rig's.
func (r *Rig) StartReplica(changes map[string]string) *Replica {
	r.T.Helper()
	settings := r.Settings()
	maps.Copy(settings, changes)
	process := serve(r.T, settings, r.Logs)
	return &Replica{Process: process.Cmd.Process, Kill: process.Kill, host: strings.TrimPrefix(process.URL, "http://"), rig: r}
}

// At turns a path, or a URL of the service, into one that reaches this replica directly.
func (p *Replica) At(target string) string {
	return "http://" + p.host + p.rig.options.PathPrefix + strings.TrimPrefix(target, p.rig.URL)
}

// TakeTraffic sends what arrives at the rig's URL to this replica, as a load balancer would.
// A request that gets no whole reply is answered with 502.
func (p *Replica) TakeTraffic() {
	var proxy http.Handler = &httputil.ReverseProxy{
		Rewrite: func(request *httputil.ProxyRequest) {
			request.SetURL(&url.URL{Scheme: "http", Host: p.host})
			request.Out.Host = request.In.Host
		},
		// On a reused connection the transport would repeat a request by itself.
		Transport: &http.Transport{DisableKeepAlives: true},
		ModifyResponse: func(response *http.Response) error {
			defer response.Body.Close()
			body, err := io.ReadAll(response.Body)
			response.Body = io.NopCloser(bytes.NewReader(body))
			return err
		},
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	}
	p.rig.handler.Store(&proxy)
}
