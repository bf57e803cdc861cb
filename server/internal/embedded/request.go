package embedded

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/internal/usecase/permissions"
	"github.com/countersign/countersign/server/internal/web"
)

// maxFragmentBytes keeps a reply, once escaped as JSON, under the 5 MB that Forge carries.
const maxFragmentBytes = 3 << 20

const (
	panelArea = "panel"
	adminArea = "admin"
)

// request is one verified call. Its exported fields are there for templates.
type request struct {
	inbound.Caller
	// Area is the first part of the route's path. Views that several areas share post back to their own.
	Area string
	// OldApp means that the call comes from a Forge app that should be deployed again.
	OldApp bool

	ctx    context.Context
	site   atlassian.Site
	values url.Values
	// openedOn is the item that the host's token names. Nothing in the body can change it.
	openedOn string
	// Unchecked means that Atlassian gives no answer about the caller's rights, and their token takes its place.
	Unchecked bool
	// itemIsBare means that the item has no approvals, and so nothing was asked about the caller.
	itemIsBare bool
	// passedOver names the damaged records that the view leaves out.
	passedOver []store.Ref
	user       *permissions.User
	// approval is set by the guard that checks it.
	approval *approval.Approval
	// onlyProject is set for a caller who administers that project, and not the site.
	onlyProject string
}

// reply is the type Reply of static/js/inhost/app.js.
type reply struct {
	HTML    *string  `json:"html,omitempty"`
	Message string   `json:"message,omitempty"`
	Open    string   `json:"open,omitempty"`
	Choices []choice `json:"choices,omitzero"`
	// Configuration is for the workflow editor to store.
	Configuration string   `json:"configuration,omitempty"`
	Error         *problem `json:"error,omitempty"`
}

type problem struct {
	// Status is the refusal's HTTP status, which a Forge page is not sent in any other way.
	Status  int           `json:"status"`
	Message string        `json:"message"`
	Fields  []fault.Field `json:"fields,omitempty"`
}

var (
	errAnonymous = messages.Refusal(fault.Forbidden, "permission_anonymous")
	errBadBody   = fault.New(fault.Malformed, "The request must be a JSON object whose values are texts or lists of texts.")
)

func (p *pages) fragment(route route) gin.HandlerFunc {
	return func(c *gin.Context) {
		c.Header("Cache-Control", "no-store")
		status := http.StatusOK
		answer, err := p.answer(c.Request, route)
		if err != nil {
			var refusal *fault.Error
			status, refusal = web.Refuse(c, p.Logger, err)
			answer = reply{Error: &problem{Status: status, Message: refusal.Message, Fields: refusal.Fields}}
		}
		if inbound.IsForge(c.Request) {
			// Forge takes no charset, and counts each status but 2xx as a failure of the app. 401 means a bad token.
			c.Header("Content-Type", "application/json")
			if status != http.StatusUnauthorized {
				status = http.StatusOK
			}
		}
		c.PureJSON(status, answer)
	}
}

func (p *pages) answer(incoming *http.Request, route route) (reply, error) {
	caller, err := p.Verifier.Page(incoming)
	if err != nil {
		return reply{}, err
	}
	if caller.AccountID == "" {
		return reply{}, errAnonymous
	}
	r := &request{Caller: caller, openedOn: caller.RefID, ctx: incoming.Context(), site: p.Site(caller.Host)}
	r.user = &permissions.User{Host: caller.Host, Site: r.site, AccountID: caller.AccountID}
	r.Area, _, _ = strings.Cut(route.path, "/")
	if r.values, err = readValues(incoming.Body); err != nil {
		return reply{}, err
	}
	r.OldApp = caller.Host.Forge != nil && r.value("appRevision") != p.appRevision
	if err := route.guard(r); err != nil {
		return reply{}, err
	}
	return p.handle(r, route)
}

// texts is a form's values of one name. A lone text stands for a list of one.
type texts []string

// UnmarshalJSON accepts both forms.
func (t *texts) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte(`"`)) {
		*t = texts{""}
		return json.Unmarshal(data, &(*t)[0])
	}
	return json.Unmarshal(data, (*[]string)(t))
}

func readValues(body io.Reader) (url.Values, error) {
	var posted map[string]texts
	if err := json.NewDecoder(body).Decode(&posted); err != nil && !errors.Is(err, io.EOF) {
		return nil, errBadBody.Because(err)
	}
	values := make(url.Values, len(posted))
	for name, list := range posted {
		values[name] = list
	}
	return values, nil
}

func (r *request) value(name string) string { return strings.TrimSpace(r.values.Get(name)) }

func (r *request) paging(size int) usecase.Paging {
	return usecase.Paging{Cursor: r.value("cursor"), Limit: size}
}

// moment reads a time that may be left out. Pages send dates as moments in the person's own zone.
func (r *request) moment(name string, bad *fault.Fields) time.Time {
	moment, err := time.Parse(time.RFC3339, r.value(name))
	if err != nil && r.value(name) != "" {
		bad.Add(name, "%s", messages.Text("problem_not_a_date"))
	}
	return moment
}

func (r *request) identity() approval.Identity { return approval.Identity{AccountID: r.AccountID} }

func (r *request) origin() approval.Origin {
	return approval.Origin{Actor: r.named(approval.Person{AccountID: r.AccountID}), Channel: approval.ViaPanel, Proof: approval.ProofHostToken}
}

// Jira reports whether the host is Jira.
func (r *request) Jira() bool { return r.Host.Product == host.Jira }

// Noun is "issue" or "page".
func (r *request) Noun() string { return r.Host.Product.ItemNoun() }

// ContainerNoun is "project" or "space".
func (r *request) ContainerNoun() string {
	if r.Jira() {
		return "project"
	}
	return "space"
}

func (p *pages) render(name string, data any) (reply, error) {
	html, err := p.renderer.Fragment(name, data)
	if len(html) > maxFragmentBytes {
		return reply{}, messages.Refusal(fault.Conflict, "view_too_large")
	}
	return reply{HTML: &html}, err
}

// renderList renders a whole view for the first page of its list, and the template name-rows for a later one.
func (p *pages) renderList(r *request, name string, data any) (reply, error) {
	if r.value("cursor") != "" {
		name += "-rows"
	}
	return p.render(name, data)
}

// done reports a change and shows the view that follows it. The change stands even if that view
// cannot be drawn, so the reply must not look like a refusal.
func (p *pages) done(r *request, next func(*request) (reply, error), format string, args ...any) (reply, error) {
	answer, err := next(r)
	if err != nil {
		p.Logger.WarnContext(r.ctx, "a view could not be drawn after a change", "error", err)
		answer, err = p.render("redraw-failed", r)
	}
	answer.Message = fmt.Sprintf(format, args...)
	return answer, err
}

// typed converts a form's texts to constants. The use case that receives them checks them.
func typed[T ~string](values []string) []T {
	var converted []T
	for _, value := range values {
		converted = append(converted, T(value))
	}
	return converted
}

func untyped[T ~string](constants []T) []string {
	var values []string
	for _, constant := range constants {
		values = append(values, string(constant))
	}
	return values
}
