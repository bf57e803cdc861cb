package fakeatlassian

import (
	"encoding/json"
	"net/http"
)

const maxInvocationBytes = 500 << 10

// Proxy is the platform's half of invokeRemote, for a stand-in bridge to post {path, body} to. It calls the
// service as the module and user, and answers as the bridge is answered: {success, payload} or {success, error}.
func (f *Forge) Proxy(moduleKey, accountID string, item *Item) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var asked struct {
			Path string
			Body object
		}
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxInvocationBytes)).Decode(&asked); err != nil {
			ok(failedInvocation("The body must be JSON of at most 500 KB.")).write(w)
			return
		}
		d := f.Invoke(moduleKey, accountID, item, "/", asked.Body)
		d.URL = read(f.server, func() string { return f.app.remoteURL(asked.Path) })
		ok(invocationResult(f.server.Send(r.Context(), d))).write(w)
	})
}

func invocationResult(response Response, err error) object {
	if err != nil || response.Status == http.StatusUnauthorized || !json.Valid(response.Body) {
		return failedInvocation("The remote refused the token or did not answer in JSON.")
	}
	answer := object{"status": response.Status, "headers": response.Header, "body": json.RawMessage(response.Body)}
	switch {
	case response.Status/100 == 2:
		return object{"success": true, "payload": answer}
	case response.Header.Get("Content-Type") != "application/json":
		return failedInvocation("A reply other than 2xx must be application/json.")
	}
	return object{"success": false, "error": answer}
}

func failedInvocation(message string) object {
	return object{"success": false, "error": object{"message": message}}
}
