package fakeatlassian

import (
	"cmp"
	"io"
	"net/http"
	"net/url"
	"slices"
)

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
	f := &frame{Title: cmp.Or(m.Name.Value, "Approvals"), Follows: len(p.server.tour.Stops) > 0}
	if p.showsForge() {
		f.URL = p.Site.Forge.frameURL(m.Key, ask)
		return f
	}
	f.URL = p.frameURL(item.expand(cmp.Or(m.URL, m.Target.URL)), viewer.AccountID, item)
	f.TokenURL = p.contextPath() + "/standin/token?" + ask.Encode()
	return f
}

// panel is the issue panel or the byline, or nil if no app is there.
func (i *Item) panel(viewer *User) *frame {
	p := i.Product
	var panels []module
	if m := p.connect.descriptor.Modules; p.connected() {
		panels = slices.Concat(m.WebPanels, m.JiraIssueContents, m.JiraIssueContexts, m.ContentBylineItems)
	} else if p.showsForge() {
		// Jira hides a Forge issue panel until someone adds it.
		panels = p.forgeModules("issueContext", "contentBylineItem", "/panel")
	}
	if len(panels) == 0 {
		return nil
	}
	return p.frame(panels[0], viewer, i)
}

func (p *Product) appPages(viewer *User) []module {
	var general, admin []module
	if m := p.connect.descriptor.Modules; p.connected() {
		general, admin = m.GeneralPages, m.AdminPages
	} else if p.showsForge() {
		general, admin = p.forgeModules("globalPage", "globalPage", "/my-approvals"), p.forgeModules("adminPage", "globalSettings", "/admin")
	}
	if viewer.Admin {
		return slices.Concat(general, admin)
	}
	return general
}

func (p *Product) modulePath(m module) string {
	return p.contextPath() + "/plugins/servlet/ac/" + cmp.Or(p.connect.descriptor.Key, "forge") + "/" + m.Key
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
	if slices.ContainsFunc(p.appPages(&User{Admin: true}), named) {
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
