package apptest

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

// Password is that of every account that Registered makes.
const Password = "a sample passphrase"

// Asked is an approval on an item of its own, whose first step is waiting.
type Asked struct {
	Tenant     *Tenant
	Item       *fakeatlassian.Item
	ID, StepID string
}

// Ask starts an approval on a new item, and waits until its approvers have been told.
func (t *Tenant) Ask(steps ...JSON) *Asked {
	t.T.Helper()
	item := t.NewItem()
	started := t.Start(item, steps...)
	t.Settle()
	return &Asked{Tenant: t, Item: item, ID: started.ID, StepID: started.Steps[0].ID}
}

// APILink returns the first step's API link for an action.
func (a *Asked) APILink(action approval.Action) string {
	a.Tenant.T.Helper()
	return a.Tenant.Link(a.ID, a.StepID, action)
}

// WantDecisions ends the test unless the first step has just these decisions, each as "Ada Sample approved by api_link".
func (a *Asked) WantDecisions(want ...string) {
	a.Tenant.T.Helper()
	var got []string
	for _, d := range a.Decisions() {
		got = append(got, fmt.Sprintf("%s %s by %s", d.Actor.ShortLabel(), d.Action.Past(), d.Channel))
	}
	if !slices.Equal(got, want) {
		a.Tenant.T.Fatalf("the step's decisions are %q, want %q", got, want)
	}
}

// Decisions returns those of the first step.
func (a *Asked) Decisions() []approval.Decision {
	a.Tenant.T.Helper()
	step, _ := a.Tenant.Stored(a.ID).Step(a.StepID)
	return step.Decisions
}

// MailedLink waits for a mail to the address that has a link with this label, and returns the latest.
func (r *Rig) MailedLink(address, label string) (link string) {
	r.T.Helper()
	r.Eventually("the link "+label+" to "+address, func() bool {
		for _, message := range r.StandIn.Mail.To(address) {
			if found := message.Links.URL(label); found != "" {
				link = found
			}
		}
		return link != ""
	})
	return link
}

// Register fills in the registration form for Olive Outsider, and stops at "Check your email".
func (v *Visitor) Register(address, password string) *Reply {
	v.rig.T.Helper()
	fields := url.Values{"email": {address}, "password": {password}, "firstName": {"Olive"}, "lastName": {"Outsider"}}
	return v.Get("/register").Submit("main form", fields)
}

// LogIn fills in the login form.
func (v *Visitor) LogIn(address, password string) *Reply {
	v.rig.T.Helper()
	return v.Get("/login").Submit("main form", url.Values{"email": {address}, "password": {password}})
}

// Registered returns a browser logged in to a new account with a confirmed address and no Atlassian account.
func (r *Rig) Registered(address string) *Visitor {
	r.T.Helper()
	v := r.Visitor()
	v.Register(address, Password).Want(http.StatusOK)
	v.Get(r.MailedLink(address, "Confirm address")).Submit("main form", nil).Follow().Want(http.StatusOK, "Your approvals")
	return v
}

// ViaAtlassian leaves from a page of ours for Atlassian, consents as the account ("" refuses), and follows the way back.
func (v *Visitor) ViaAtlassian(from, accountID string) *Reply {
	v.rig.T.Helper()
	return v.Get(v.Consent(from, accountID)).Follow()
}

// Consent is the first half of ViaAtlassian: it returns the callback URL without opening it.
func (v *Visitor) Consent(from, accountID string) string {
	v.rig.T.Helper()
	callback, err := v.rig.StandIn.Authorize(v.Get(from).Header.Get("Location"), accountID)
	v.rig.Must(err)
	return callback
}

// Href returns the absolute target of the first link with this text.
func (r *Reply) Href(text string) string {
	r.from.rig.T.Helper()
	href, found := r.Find(fmt.Sprintf("a:contains(%q)", text)).Attr("href")
	if !found {
		r.from.rig.T.Fatalf("%s has no link %q: %s", r.URL.Path, text, r.Text())
	}
	return r.resolve(href)
}

// Cookies returns what the browser would send to the service.
func (v *Visitor) Cookies() []*http.Cookie {
	base, err := url.Parse(v.rig.URL + "/")
	v.rig.Must(err)
	return v.Client.Jar.Cookies(base)
}

// Copy returns a browser that keeps sending the cookies that this one has now, whatever it is told.
func (v *Visitor) Copy() *Visitor {
	copied := v.rig.Visitor()
	copied.Client.Jar = nil
	for _, cookie := range v.Cookies() {
		copied.Header.Add("Cookie", cookie.String())
	}
	return copied
}

// IsLoggedIn reports whether the dashboard opens.
func (v *Visitor) IsLoggedIn() bool {
	v.rig.T.Helper()
	return v.Get("/dashboard").Status == http.StatusOK
}
