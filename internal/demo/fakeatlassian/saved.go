package fakeatlassian

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// SavedSite is what a stand-in needs to go on where another left off: the installations and the items.
// Its JSON is kept with each release's test data, so add to it and rename nothing.
type SavedSite struct {
	URL, CloudID string
	// ForgeID is empty unless the Forge app is installed, in both products.
	ForgeID  string
	Products map[string]savedProduct
}

type savedProduct struct {
	ClientKey, OAuthClientID, SharedSecret string
	Descriptor                             descriptor `json:",omitzero"`
	ContainerID                            string
	Fields                                 []Field
	Items                                  []savedItem
}

type savedItem struct {
	ID, Key, Author, Status string
	Version                 int
	Fields                  map[string]json.RawMessage
}

// Save describes the site. It leaves out comments, properties, restrictions and all containers but the first.
func (s *Site) Save() SavedSite {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	saved := SavedSite{URL: s.origin, CloudID: s.CloudID, ForgeID: s.Forge.id, Products: map[string]savedProduct{}}
	for _, p := range s.Products() {
		product := savedProduct{
			ClientKey: p.connect.clientKey, OAuthClientID: p.connect.oauthClientID, SharedSecret: p.connect.secret,
			Descriptor: p.connect.descriptor, ContainerID: p.containers[0].ID, Fields: slices.Clone(p.fields),
		}
		for _, i := range p.items {
			product.Items = append(product.Items, savedItem{
				ID: i.ID, Key: i.Key, Author: i.author, Status: i.status, Version: i.version, Fields: maps.Clone(i.fields),
			})
		}
		saved.Products[p.Type] = product
	}
	return saved
}

// Resume makes an unused site the saved one, at a new address. It tells the service nothing.
func (s *Site) Resume(saved SavedSite) {
	s.server.locked(func() {
		s.CloudID = saved.CloudID
		if saved.ForgeID != "" {
			s.Forge.id, s.Forge.products = saved.ForgeID, s.Products()
		}
	})
	for _, p := range s.Products() {
		product := saved.Products[p.Type]
		s.server.locked(func() {
			p.containers[0].ID, p.fields = product.ContainerID, product.Fields
			p.connect = connectInstall{
				clientKey: product.ClientKey, oauthClientID: product.OAuthClientID, secret: product.SharedSecret,
				descriptor: product.Descriptor, installed: product.SharedSecret != "",
			}
		})
		for _, item := range product.Items {
			p.resumeItem(item)
		}
	}
}

func (p *Product) resumeItem(saved savedItem) {
	// The id that AddItem gives must not be that of an item resumed before.
	number, _ := strconv.Atoi(saved.ID) // nextID made it.
	p.server.locked(func() { p.server.lastID = max(p.server.lastID, number) })
	item := p.AddItem(Draft{Author: saved.Author})
	p.server.locked(func() {
		delete(p.byRef, item.ID)
		delete(p.byRef, strings.ToUpper(item.Key))
		item.ID, item.Key, item.status, item.version = saved.ID, saved.Key, saved.Status, saved.Version
		item.fields = maps.Clone(saved.Fields)
		p.byRef[item.ID] = item
		if item.Key != "" {
			p.byRef[strings.ToUpper(item.Key)] = item
		}
	})
}

// ItemByID returns an issue or page, or nil.
func (p *Product) ItemByID(id string) *Item {
	return read(p.server, func() *Item { return p.item(id) })
}
