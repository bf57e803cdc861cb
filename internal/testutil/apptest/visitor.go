package apptest

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"

	"github.com/PuerkitoBio/goquery"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

// Visitor is a browser without JavaScript: it keeps cookies, and follows redirects only when told to.
type Visitor struct {
	Client *http.Client
	// Header is sent with every request.
	Header http.Header
	rig    *Rig
}

// Reply is a response, read whole.
type Reply struct {
	Status int
	Header http.Header
	Body   string
	URL    *url.URL
	from   *Visitor
}

// Visitor returns a browser with no cookies.
func (r *Rig) Visitor() *Visitor {
	jar, _ := cookiejar.New(nil) // Without options it cannot fail.
	client := &http.Client{Jar: jar, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return &Visitor{Client: client, Header: http.Header{}, rig: r}
}

// LoggedIn returns a browser in which the user has logged in via Atlassian, activating their account if it is new.
func (r *Rig) LoggedIn(user fakeatlassian.User) *Visitor {
	r.T.Helper()
	v := r.Visitor()
	departure := v.Get("/login/atlassian")
	callback, err := r.StandIn.Authorize(departure.Header.Get("Location"), user.AccountID)
	r.Must(err)
	page := v.Get(callback).Follow()
	if strings.HasSuffix(page.URL.Path, "/activate") {
		first, last, _ := strings.Cut(user.Name, " ")
		page = page.Submit("form:has([name=firstName])", url.Values{"firstName": {first}, "lastName": {last}}).Follow()
	}
	page.Want(http.StatusOK)
	return v
}

// Get requests a URL, or a path under the service's base URL.
func (v *Visitor) Get(target string) *Reply {
	v.rig.T.Helper()
	return v.Do(http.MethodGet, target, nil, "")
}

// Post sends a form.
func (v *Visitor) Post(target string, form url.Values) *Reply {
	v.rig.T.Helper()
	return v.Do(http.MethodPost, target, http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, form.Encode())
}

// Do makes any request. It may be called from several goroutines.
func (v *Visitor) Do(method, target string, header http.Header, body string) *Reply {
	t := v.rig.T
	t.Helper()
	if strings.HasPrefix(target, "/") {
		target = v.rig.URL + target
	}
	request, err := http.NewRequestWithContext(t.Context(), method, target, strings.NewReader(body))
	v.rig.Must(err)
	maps.Copy(request.Header, v.Header)
	maps.Copy(request.Header, header)
	response, err := v.Client.Do(request)
	v.rig.Must(err)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	v.rig.Must(err)
	return &Reply{Status: response.StatusCode, Header: response.Header, Body: string(text), URL: request.URL, from: v}
}

// Want ends the test unless the reply has the status and its text holds each phrase.
func (r *Reply) Want(status int, phrases ...string) *Reply {
	t := r.from.rig.T
	t.Helper()
	if r.Status != status {
		t.Fatalf("%s answered %d, want %d: %s", r.URL.Path, r.Status, status, r.Text())
	}
	for _, phrase := range phrases {
		if !strings.Contains(r.Text(), phrase) {
			t.Fatalf("%s does not say %q: %s", r.URL.Path, phrase, r.Text())
		}
	}
	return r
}

// Decode reads a JSON reply.
func (r *Reply) Decode(into any) {
	r.from.rig.T.Helper()
	r.from.rig.Must(json.Unmarshal([]byte(r.Body), into))
}

// Find selects elements of an HTML reply.
func (r *Reply) Find(selector string) *goquery.Selection {
	document, err := goquery.NewDocumentFromReader(strings.NewReader(r.Body))
	r.from.rig.Must(err)
	return document.Find(selector)
}

// Text is what a page says, with white space folded, or else the whole body.
func (r *Reply) Text() string {
	if !strings.HasPrefix(r.Header.Get("Content-Type"), "text/html") {
		return r.Body
	}
	return strings.Join(strings.Fields(r.Find("body").Text()), " ")
}

// Follow goes where redirects lead.
func (r *Reply) Follow() *Reply {
	r.from.rig.T.Helper()
	for hops := 0; r.Header.Get("Location") != "" && hops < 10; hops++ {
		r = r.from.Get(r.resolve(r.Header.Get("Location")))
	}
	return r
}

// Submit posts the first form that matches, with its hidden fields and the given ones.
func (r *Reply) Submit(selector string, fields url.Values) *Reply {
	t := r.from.rig.T
	t.Helper()
	form := r.Find(selector).First()
	if form.Length() == 0 {
		t.Fatalf("%s has no %s: %s", r.URL.Path, selector, r.Text())
	}
	values := url.Values{}
	for _, input := range form.Find("input[type=hidden]").EachIter() {
		values.Add(input.AttrOr("name", ""), input.AttrOr("value", ""))
	}
	maps.Copy(values, fields)
	return r.from.Post(r.resolve(form.AttrOr("action", "")), values)
}

func (r *Reply) resolve(reference string) string {
	target, err := r.URL.Parse(reference)
	r.from.rig.Must(err)
	return target.String()
}
