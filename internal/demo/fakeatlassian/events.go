package fakeatlassian

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

// maxForgeEvent is the size in bytes above which Forge drops an event.
const maxForgeEvent = 200_000

// change is what happened to an item, worded as in Forge's event names.
type change string

const (
	updated     change = "updated"
	started     change = "started"
	snapshotted change = "snapshotted"
	published   change = "published"
	moved       change = "moved"
	archived    change = "archived"
	trashed     change = "trashed"
	restored    change = "restored"
	deleted     change = "deleted"
)

// eventFaults are the ways in which a site's events go astray.
type eventFaults struct {
	lose, hold bool
	held       []event
}

// event is a change as it was when it happened. It is signed when it is sent.
type event struct {
	item           *Item
	accountID      string
	webhook        string
	connect, forge object
}

// LoseEvents makes the site drop its issue and page events, or ends that.
func (s *Site) LoseEvents(lose bool) { s.server.locked(func() { s.events.lose = lose }) }

// HoldEvents keeps back the site's events until the result is called, which sends them, newest first.
// Each further call sends the same events again.
func (s *Site) HoldEvents() (send func(context.Context) error) {
	s.server.locked(func() { s.events.hold, s.events.held = true, nil })
	return func(ctx context.Context) error {
		return s.server.deliverAll(ctx, read(s.server, func() []Delivery {
			s.events.hold = false
			return slices.Concat(convert(reversed(s.events.held), event.deliveries)...)
		})...)
	}
}

func (i *Item) announce(ctx context.Context, what change, accountID string, fieldIDs []string) error {
	return i.server.deliverAll(ctx, read(i.server, func() []Delivery {
		site := i.Product.Site
		restricted := i.viewers != nil && !slices.Contains(i.viewers, AppAccountID)
		if site.events.lose || restricted && site.readings.SilentWhenRestricted {
			return nil
		}
		e := event{item: i, accountID: accountID, forge: i.forgeEvent(what, accountID, fieldIDs)}
		e.webhook, e.connect = i.connectEvent(what, accountID, fieldIDs)
		if site.events.hold {
			site.events.held = append(site.events.held, e)
			return nil
		}
		return e.deliveries()
	})...)
}

func (e event) deliveries() (deliveries []Delivery) {
	p := e.item.Product
	for _, hook := range p.connect.descriptor.Modules.Webhooks {
		if hook.Event != e.webhook || !p.connected() {
			continue
		}
		d := p.connectPost(e.item.expand(hook.URL), e.accountID, e.connect)
		d.Header = http.Header{"X-Atlassian-Webhook-Identifier": {newUUID()}}
		if hook.ExcludeBody {
			d.Body = nil
		}
		deliveries = append(deliveries, d)
	}
	encoded, _ := json.Marshal(e.forge) // It was built from JSON.
	if p.Site.Forge.covers(p) && len(encoded) <= maxForgeEvent {
		deliveries = append(deliveries, p.Site.Forge.endpoint("events", p, e.forge))
	}
	return deliveries
}

func (i *Item) connectEvent(what change, accountID string, fieldIDs []string) (name string, body object) {
	body = object{"timestamp": i.server.now().UnixMilli()}
	if i.Product.isJira() {
		name = "jira:issue_" + string(what)
		body["webhookEvent"], body["user"], body["issue"] = name, object{"accountId": accountID}, i.issueInEvent()
		if what == updated {
			body["changelog"] = i.changelog(fieldIDs)
		}
		return name, body
	}
	body["userAccountId"] = accountID
	noun := "page"
	if i.kind == BlogPost {
		noun = "blog"
	}
	body[noun] = object{"id": json.Number(i.ID), "title": i.title(), "spaceKey": i.Container.Key, "version": i.version}
	if what == deleted {
		what = "removed"
	}
	return noun + "_" + string(what), body
}

func (i *Item) forgeEvent(what change, accountID string, fieldIDs []string) object {
	body := object{"atlassianId": accountID, "selfGenerated": accountID == AppAccountID}
	if i.Product.isJira() {
		body["eventType"], body["issue"] = "avi:jira:"+string(what)+":issue", i.issueInEvent()
		if what == updated {
			body["changelog"] = i.changelog(fieldIDs)
		}
		return body
	}
	body["eventType"] = "avi:confluence:" + string(what) + ":" + i.contentType()
	body["eventCreatedDate"] = i.server.now().UTC().Format(confluenceTime)
	body["content"] = object{
		"id": i.ID, "type": i.contentType(), "title": i.title(), "status": i.pageStatus(), "version": object{"number": i.version},
		"space": object{"id": json.Number(i.Container.ID), "key": i.Container.Key},
	}
	return body
}

func (i *Item) issueInEvent() object {
	return object{"id": i.ID, "key": i.Key, "fields": object{
		"summary": i.title(), "description": i.field("description"), "status": i.field("status"), "project": i.field("project"),
	}}
}

func (i *Item) changelog(fieldIDs []string) object {
	return object{"id": i.server.nextID(), "items": convert(fieldIDs, func(id string) object {
		name := id
		if strings.HasPrefix(id, "customfield_") {
			name = find(i.Product.fields, func(f Field) bool { return f.ID == id }).Name
		}
		return object{"field": name, "fieldId": id}
	})}
}

// expand fills the context parameters of a descriptor's URL. Webhooks write them with a dollar sign.
func (i *Item) expand(path string) string {
	if i == nil {
		return path
	}
	return strings.NewReplacer(
		"{issue.id}", i.ID, "{issue.key}", i.Key, "{project.id}", i.Container.ID, "{project.key}", i.Container.Key,
		"{content.id}", i.ID, "{page.id}", i.ID, "{space.id}", i.Container.ID, "{space.key}", i.Container.Key,
	).Replace(strings.ReplaceAll(path, "${", "{"))
}
