package fakeatlassian

import (
	"encoding/json"
	"net/http"
)

// Proxy is the platform's half of invokeRemote, for a stand-in bridge to post to. It passes each
// JSON body on to the same path of the service, as the module and user, and returns the answer.
func (f *Forge) Proxy(moduleKey, accountID string, item *Item) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body object
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 500<<10)).Decode(&body); err != nil {
			oauthError(http.StatusBadRequest, "invalid_request", "The body must be JSON of at most 500 KB.").write(w)
			return
		}
		response, err := f.server.Send(r.Context(), f.Invoke(moduleKey, accountID, item, r.URL.RequestURI(), body))
		if err != nil || response.Status == http.StatusUnauthorized || !json.Valid(response.Body) {
			oauthError(http.StatusBadGateway, "remote_failed", "The remote refused the token or did not answer in JSON.").write(w)
			return
		}
		reply{status: response.Status, body: json.RawMessage(response.Body)}.write(w)
	})
}
