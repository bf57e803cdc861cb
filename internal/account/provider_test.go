package account

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestLoginReadsJSONWhateverItIsLabelled(t *testing.T) {
	t.Parallel()
	atlassian := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/plain")
		_, _ = io.WriteString(w, map[string]string{"/oauth/token": `{"access_token":"t"}`, "/me": `{"account_id":"a1"}`}[r.URL.Path])
	}))
	defer atlassian.Close()
	p := newProvider(OAuthApp{ClientID: "id", LoginURL: atlassian.URL, APIURL: atlassian.URL}, "http://localhost")
	if me, err := p.identify(t.Context(), "code", "verifier"); err != nil || me.AccountID != "a1" {
		t.Errorf("got %+v, %v", me, err)
	}
}
