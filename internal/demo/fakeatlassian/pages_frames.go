package fakeatlassian

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// postFunctionStatus is the status whose transition the workflow page sets up.
const postFunctionStatus = "In Review"

// frame is a page of the app inside a page of the product.
type frame struct {
	Title    string
	URL      string
	TokenURL string
	// Follows makes the frame reload when the item's properties change.
	Follows bool
	// Configuration is the saved value of a post function.
	Configuration string
}

func (p *Product) frame(m module, viewer *User, item *Item) *frame {
	ask := url.Values{"as": {viewer.AccountID}}
	if item != nil {
		ask.Set("item", item.ID)
	}
	return &frame{
		Title:    cmp.Or(m.Name.Value, "Approvals"),
		URL:      p.frameURL(item.expand(cmp.Or(m.URL, m.Target.URL)), viewer.AccountID, item),
		TokenURL: p.contextPath() + "/standin/token?" + ask.Encode(),
		Follows:  len(p.server.tour.Stops) > 0,
	}
}

// panel is the issue panel or the byline, or nil if the Connect app is not there.
func (i *Item) panel(viewer *User) *frame {
	p := i.Product
	m := p.connect.descriptor.Modules
	if panels := slices.Concat(m.WebPanels, m.JiraIssueContents, m.JiraIssueContexts, m.ContentBylineItems); len(panels) > 0 && p.connected() {
		return p.frame(panels[0], viewer, i)
	}
	return nil
}

func (p *Product) appPages(viewer *User) []module {
	switch m := p.connect.descriptor.Modules; {
	case !p.connected():
		return nil
	case viewer.Admin:
		return slices.Concat(m.GeneralPages, m.AdminPages)
	default:
		return m.GeneralPages
	}
}

func (p *Product) modulePath(m module) string {
	return p.contextPath() + "/plugins/servlet/ac/" + p.connect.descriptor.Key + "/" + m.Key
}

// PageURL is the product's page around a general or admin page of the app, such as "/admin" or
// "/my-approvals", as seen by a user. It is empty if the descriptor has no such page.
func (p *Product) PageURL(path, accountID string) string {
	return read(p.server, func() string {
		for _, m := range p.appPages(&User{Admin: true}) {
			if parsePath(m.URL).Path == path {
				return p.Site.origin + p.modulePath(m) + "?as=" + url.QueryEscape(accountID)
			}
		}
		return ""
	})
}

func adminsOnly() view {
	return problem(http.StatusForbidden, "This page is for administrators", "Choose an administrator above.")
}

func (p *Product) modulePage(r *http.Request, viewer *User) view {
	named := func(m module) bool { return m.Key == r.PathValue("module") }
	if m := find(p.appPages(viewer), named); m.Key != "" {
		return view{template: "module", Title: m.Name.Value, Data: p.frame(m, viewer, nil)}
	}
	if slices.ContainsFunc(p.connect.descriptor.Modules.AdminPages, named) && p.connected() {
		return adminsOnly()
	}
	return problem(http.StatusNotFound, "No installed app has this page", "Choose a page above.")
}

// serveContextToken is the product's half of AP.context.getToken.
func (p *Product) serveContextToken(w http.ResponseWriter, r *http.Request) {
	var accountID string
	var item *Item
	p.server.locked(func() { accountID, item = p.server.visitor(r).AccountID, p.item(r.FormValue("item")) })
	w.Header().Set("Content-Type", "text/plain")
	w.Header().Set("Cache-Control", "no-store")
	_, _ = io.WriteString(w, p.ContextToken(accountID, item).String())
}

// workflowPage, at /workflow, stands in for the workflow editor's post function form.
func (p *Product) workflowPage(_ *http.Request, viewer *User) view {
	functions := p.connect.descriptor.Modules.JiraWorkflowPostFunctions
	if !viewer.Admin || !p.connected() || len(functions) == 0 {
		return adminsOnly()
	}
	editor := functions[0].Create
	if p.postFunction != "" {
		editor = functions[0].Edit
	}
	editor.URL = strings.ReplaceAll(editor.URL, "{postFunction.config}", url.QueryEscape(p.postFunction))
	f := p.frame(editor, viewer, nil)
	f.Configuration = p.postFunction
	return view{template: "workflow", Title: "Workflow", Data: object{"Status": postFunctionStatus, "Frame": f}}
}

func (p *Product) saveWorkflow(w http.ResponseWriter, r *http.Request) {
	configuration := r.PostFormValue("configuration")
	p.server.locked(func() { p.postFunction = configuration })
	http.Redirect(w, r, "/workflow", http.StatusSeeOther)
}

// PostFunctionConfiguration is the value last saved on Jira's workflow page.
func (p *Product) PostFunctionConfiguration() string {
	return read(p.server, func() string { return p.postFunction })
}

// transitionByHand also runs the post function, if the workflow page has put one on this transition.
func (i *Item) transitionByHand(ctx context.Context, accountID, status string) error {
	err := i.Transition(ctx, accountID, status)
	if definitionID := i.Product.PostFunctionConfiguration(); err == nil && status == postFunctionStatus && definitionID != "" {
		return i.TriggerPostFunction(ctx, accountID, definitionID)
	}
	return err
}
