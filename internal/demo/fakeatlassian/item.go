package fakeatlassian

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian/adf"
	"github.com/countersign/countersign/internal/demo/mailbox"
)

// Kind is a kind of Confluence content.
type Kind int

// The kinds. An issue has the zero Kind.
const (
	Page Kind = iota
	// LiveDoc is a page without drafts. Its edits send events of their own, and never "updated".
	LiveDoc
	BlogPost
)

// Draft describes a new issue or page.
type Draft struct {
	Title string
	// Body is the description or the page's text, one paragraph a line.
	Body string
	// Author is an account id: the reporter, or the page's author and owner.
	Author string
	// Container is the key of a project or space, made if it is new. Empty means the first.
	Container string
	// Fields are further Jira fields, by id.
	Fields map[string]any
	Kind   Kind
}

// Item is an issue or a page. Everyone active may see and edit it until it is restricted.
type Item struct {
	ID string
	// Key is empty for a page.
	Key       string
	Product   *Product
	Container *Container

	server            *Server
	author            string
	fields            map[string]json.RawMessage
	status            string
	version           int
	created, updated  time.Time
	kind              Kind
	lastTransition    string
	trashed, archived bool
	failingFields     []string
	viewers, editors  []string
	hiddenFromApp     bool
	comments          []Comment
	properties        []*property
	notifications     []Notification
}

// Comment is a comment on an item.
type Comment struct {
	ID string
	// Author is an account id, AppAccountID for the app.
	Author string
	// Text has one line for each paragraph.
	Text    string
	Body    adf.Node
	Created time.Time
	// Internal comments are kept from a service project's customers. All others show in the portal.
	Internal bool
}

// Notification is a Jira notify call, or a Confluence comment that mentions someone.
type Notification struct {
	AccountIDs []string
	GroupIDs   []string
	Subject    string
	Text       string
	HTML       string
	Links      mailbox.Links
}

type property struct {
	id, key string
	value   json.RawMessage
	version int
}

// AddItem adds an issue to Jira or a page to Confluence.
func (p *Product) AddItem(draft Draft) *Item {
	s := p.server
	s.mu.Lock()
	defer s.mu.Unlock()
	container := p.container(cmp.Or(draft.Container, p.containers[0].Key))
	if container == nil {
		container = p.addContainer(draft.Container, draft.Container, nil)
	}
	item := &Item{
		ID: s.nextID(), Product: p, Container: container, server: s, author: draft.Author, kind: draft.Kind,
		fields: map[string]json.RawMessage{}, status: statuses[0], version: 1, created: s.now(), updated: s.now(),
	}
	item.set("title", draft.Title)
	item.set("body", draft.Body)
	if p.isJira() {
		item.becomeIssue()
	}
	for id, value := range draft.Fields {
		item.set(id, value)
	}
	p.byRef[item.ID] = item
	p.items = append(p.items, item)
	return item
}

func (i *Item) becomeIssue() {
	i.takeKey()
	i.set("issuetype", object{"id": "10001", "name": "Task"})
	i.set("priority", object{"id": "3", "name": "Medium"})
	i.set("labels", []string{})
	if author := i.server.users[i.author]; author != nil {
		i.set("reporter", jiraUser(author))
	}
}

func (p *Product) item(ref string) *Item { return p.byRef[strings.ToUpper(ref)] }

// URL is the item's page in the stand-in. Append "?as=<account id>" to look at it as that user.
func (i *Item) URL() string { return i.Product.BaseURL() + i.path() }

// path is relative to the product's base URL.
func (i *Item) path() string {
	if i.Product.isJira() {
		return "/browse/" + i.Key
	}
	return "/spaces/" + i.Container.Key + "/pages/" + i.ID
}

// Status is an issue's workflow status.
func (i *Item) Status() string { return read(i.server, func() string { return i.status }) }

// Comments returns the comments, oldest first.
func (i *Item) Comments() []Comment {
	return read(i.server, func() []Comment { return slices.Clone(i.comments) })
}

// AddComment comments as a person would in the product.
func (i *Item) AddComment(accountID, text string) {
	i.server.locked(func() { i.addComment(accountID, adf.FromText(text), false) })
}

func (i *Item) addComment(accountID string, body adf.Node, internal bool) Comment {
	comment := Comment{ID: i.server.nextID(), Author: accountID, Text: body.Plain(), Body: body, Created: i.server.now(), Internal: internal}
	i.comments = append(i.comments, comment)
	i.updated = comment.Created
	return comment
}

// Notifications returns what Atlassian was asked to tell people about the item, oldest first.
func (i *Item) Notifications() []Notification {
	return read(i.server, func() []Notification { return slices.Clone(i.notifications) })
}

// Property returns an entity property that is a JSON object, or nil.
func (i *Item) Property(key string) (value map[string]any) {
	i.server.locked(func() {
		if found := i.property(key); found != nil {
			_ = json.Unmarshal(found.value, &value)
		}
	})
	return value
}

// PropertyKeys lists the item's entity properties.
func (i *Item) PropertyKeys() []string {
	return read(i.server, func() []string { return convert(i.properties, func(p *property) string { return p.key }) })
}

func (i *Item) property(key string) *property {
	return find(i.properties, func(p *property) bool { return p.key == key })
}

func (i *Item) setProperty(key string, value json.RawMessage) *property {
	found := i.property(key)
	if found == nil {
		found = &property{id: i.server.nextID(), key: key}
		i.properties = append(i.properties, found)
	}
	found.value = value
	found.version++
	return found
}
