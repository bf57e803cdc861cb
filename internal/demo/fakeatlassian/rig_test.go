package fakeatlassian_test

import (
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/atlassian/qsh"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

type object = map[string]any

const commentBody = `{"body":{"type":"doc","version":1,"content":[{"type":"paragraph","content":[{"type":"text","text":"Fine"}]}]}}`

// rig is the stand-in with a bare app that accepts everything and remembers it.
type rig struct {
	*fakeatlassian.Server
	t           *testing.T
	app         string
	site        *fakeatlassian.Site
	ann, ben    fakeatlassian.User
	issue, page *fakeatlassian.Item
	elapsed     atomic.Int64

	mu       sync.Mutex
	received []received
}

type received struct {
	path   string
	header http.Header
	body   object
}

// newRig installs the app in both products through Connect, with these scopes or the usual ones.
func newRig(t *testing.T, scopes ...string) *rig {
	t.Helper()
	if scopes == nil {
		scopes = []string{"write", "act_as_user"}
	}
	r := &rig{t: t}
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		got := received{path: request.URL.Path, header: request.Header}
		_ = json.NewDecoder(request.Body).Decode(&got.body)
		r.mu.Lock()
		defer r.mu.Unlock()
		r.received = append(r.received, got)
		_ = json.NewEncoder(w).Encode(descriptor("http://"+request.Host, scopes))
	}))
	t.Cleanup(app.Close)
	var err error
	r.app = app.URL
	r.Server, err = fakeatlassian.Start(fakeatlassian.Options{AppURL: app.URL, Now: r.now})
	r.must(err)
	t.Cleanup(r.Close)
	r.site, err = r.AddSite("Sample")
	r.must(err)
	r.ann = r.AddUser(fakeatlassian.User{Name: "Ann Sample", Admin: true, Groups: []string{"finance"}})
	r.ben = r.AddUser(fakeatlassian.User{Name: "Ben Sample", HideEmail: true, Groups: []string{"finance"}})
	draft := fakeatlassian.Draft{Title: "Buy <laptops>", Body: "Ten of them", Author: r.ann.AccountID}
	r.issue, r.page = r.site.Jira.AddItem(draft), r.site.Confluence.AddItem(draft)
	for _, product := range r.site.Products() {
		r.must(product.Install(t.Context()))
	}
	return r
}

func descriptor(baseURL string, scopes []string) object {
	return object{
		"key": "sample", "baseUrl": baseURL, "authentication": object{"type": "jwt"}, "scopes": scopes,
		"lifecycle": object{"installed": "/installed", "uninstalled": "/uninstalled", "enabled": "/enabled"},
		"modules": object{
			"webhooks":   []object{{"event": "jira:issue_updated", "url": "/issue/${issue.key}"}, {"event": "page_trashed", "url": "/page"}},
			"webPanels":  []object{{"key": "panel", "url": "/panel?refId={issue.id}"}},
			"adminPages": []object{{"key": "admin", "url": "/admin", "name": object{"value": "Set-up"}}},
		},
	}
}

func (r *rig) now() time.Time { return time.Unix(1_800_000_000, r.elapsed.Load()) }

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// got returns what the app has received at a path.
func (r *rig) got(path string) (all []received) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, request := range r.received {
		if request.path == path {
			all = append(all, request)
		}
	}
	return all
}

type answer struct {
	status int
	header http.Header
	text   string
	json   object
}

// send takes a body that starts with a brace as JSON, and any other as a form. With no reply, the status is 0.
func (r *rig) send(method, target, authorization, body string) answer {
	r.t.Helper()
	request, err := http.NewRequestWithContext(r.t.Context(), method, target, strings.NewReader(body))
	r.must(err)
	request.Close = true
	request.Header.Set("Authorization", authorization)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if strings.HasPrefix(body, "{") {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return answer{text: err.Error()}
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	r.must(err)
	a := answer{status: response.StatusCode, header: response.Header, text: string(text)}
	_ = json.Unmarshal(text, &a.json)
	return a
}

func (r *rig) sign(p *fakeatlassian.Product, claims, changes jwt.MapClaims) string {
	r.t.Helper()
	claims["iat"], claims["exp"] = r.now().Unix(), r.now().Unix()+60
	for name, value := range changes {
		if claims[name] = value; value == nil {
			delete(claims, name)
		}
	}
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(p.SharedSecret()))
	r.must(err)
	return token
}

func (r *rig) appToken(p *fakeatlassian.Product, method, path string, changes jwt.MapClaims) string {
	r.t.Helper()
	target, err := url.Parse(path)
	r.must(err)
	return "JWT " + r.sign(p, jwt.MapClaims{"iss": "sample", "qsh": qsh.Hash(method, target, "")}, changes)
}

// call is a REST call as the Connect app. The line is "METHOD path", or a path to GET.
func (r *rig) call(p *fakeatlassian.Product, line, body string) answer {
	r.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	if path == "" {
		method, path = http.MethodGet, line
	}
	return r.send(method, p.BaseURL()+path, r.appToken(p, method, path, nil), body)
}

func (r *rig) impersonate(p *fakeatlassian.Product, user fakeatlassian.User, changes jwt.MapClaims) answer {
	r.t.Helper()
	assertion := r.sign(p, jwt.MapClaims{
		"iss": "urn:atlassian:connect:clientid:" + p.Lifecycle("enabled").Body["oauthClientId"].(string),
		"sub": "urn:atlassian:connect:useraccountid:" + user.AccountID, "tnt": p.BaseURL(), "aud": r.URL,
	}, changes)
	form := url.Values{"grant_type": {"urn:ietf:params:oauth:grant-type:jwt-bearer"}, "assertion": {assertion}}
	return r.send(http.MethodPost, r.URL+"/oauth2/token", "", form.Encode())
}

func (r *rig) expect(what string, a answer, status int) answer {
	r.t.Helper()
	if a.status != status {
		r.t.Errorf("%s: status %d, want %d: %.300s", what, a.status, status, a.text)
	}
	return a
}

// at follows a dotted path through JSON objects.
func at(value any, path string) any {
	for name := range strings.SplitSeq(path, ".") {
		inner, _ := value.(object)
		value = inner[name]
	}
	return value
}

func (a answer) bearer(path string) string {
	token, _ := at(a.json, path).(string)
	return "Bearer " + cmp.Or(token, "none")
}
