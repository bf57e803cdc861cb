package fakeatlassian

import (
	"context"
	"errors"
	"net/http"
	"strings"
)

// Site is one Atlassian site: Jira at the root and Confluence under /wiki.
type Site struct {
	Name       string
	CloudID    string
	Jira       *Product
	Confluence *Product
	// Forge is the site's Forge app, with nothing installed at first.
	Forge *Forge

	server             *Server
	mux                *http.ServeMux
	origin             string
	events             eventFaults
	readings           Readings
	ownPermissionsOnly bool
}

// Product is Jira or Confluence on one site.
type Product struct {
	// Type is "jira" or "confluence".
	Type string
	Site *Site

	server       *Server
	containers   []*Container
	items        []*Item
	byRef        map[string]*Item
	fields       []Field
	workflow     []Transition
	connect      connectInstall
	postFunction string
}

// Container is a Jira project or a Confluence space.
type Container struct {
	ID   string
	Key  string
	Name string

	admins   []string
	issues   int
	archived bool
}

// AddSite starts an empty site, with the project "OPS" in Jira and the space "DOCS" in Confluence.
func (s *Server) AddSite(name string) (*Site, error) {
	site := &Site{Name: name, CloudID: newUUID(), server: s, mux: http.NewServeMux()}
	site.Jira = site.newProduct("jira", jiraFields)
	site.Confluence = site.newProduct("confluence", nil)
	var err error
	if site.Forge, err = newForge(site); err != nil {
		return nil, err
	}
	site.Jira.AddContainer("OPS", "Operations")
	site.Confluence.AddContainer("DOCS", "Handbook")
	site.Jira.mount(jiraOperations)
	site.Confluence.mount(confluenceOperations)
	site.mountPages()

	origin, err := s.listen(site.mux)
	if err != nil {
		return nil, err
	}
	s.locked(func() {
		site.origin = origin
		s.sites = append(s.sites, site)
	})
	return site, nil
}

func (s *Site) newProduct(kind string, fields []Field) *Product {
	return &Product{
		Type: kind, Site: s, server: s.server, byRef: map[string]*Item{}, fields: fields, workflow: plainWorkflow(),
		connect: connectInstall{clientKey: newUUID(), oauthClientID: newUUID()},
	}
}

// URL is the site's origin.
func (s *Site) URL() string { return read(s.server, func() string { return s.origin }) }

// Products returns Jira and Confluence.
func (s *Site) Products() []*Product { return []*Product{s.Jira, s.Confluence} }

// Product returns the product of this type, or nil.
func (s *Site) Product(kind string) *Product {
	return find(s.Products(), func(p *Product) bool { return p.Type == kind })
}

// Rename moves the site between 127.0.0.1 and localhost, and tells its Connect installations.
// The REST API no longer answers under the old name.
func (s *Site) Rename(ctx context.Context) error {
	s.server.locked(func() { s.origin = otherName(s.origin) })
	var failures []error
	for _, product := range s.Products() {
		if read(s.server, product.connected) {
			failures = append(failures, product.RotateSecret(ctx))
		}
	}
	return errors.Join(failures...)
}

func otherName(origin string) string {
	return strings.NewReplacer("127.0.0.1", "localhost", "localhost", "127.0.0.1").Replace(origin)
}

// BaseURL is the prefix of the product's REST calls.
func (p *Product) BaseURL() string { return read(p.server, p.baseURL) }

func (p *Product) baseURL() string { return p.Site.origin + p.contextPath() }

func (p *Product) isJira() bool { return p.Type == "jira" }

func (p *Product) contextPath() string {
	if p.isJira() {
		return ""
	}
	return "/wiki"
}

// AddContainer adds a project or space, with the accounts that administer it.
func (p *Product) AddContainer(key, name string, admins ...string) *Container {
	return read(p.server, func() *Container { return p.addContainer(key, name, admins) })
}

func (p *Product) addContainer(key, name string, admins []string) *Container {
	container := &Container{ID: p.server.nextID(), Key: key, Name: name, admins: admins}
	p.containers = append(p.containers, container)
	return container
}

func (p *Product) container(ref string) *Container {
	return find(p.containers, func(c *Container) bool { return c.ID == ref || strings.EqualFold(c.Key, ref) })
}
