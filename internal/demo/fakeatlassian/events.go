package fakeatlassian

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
)

// change is what happened to an item, worded as in Forge's event names.
type change string

const (
	updated change = "updated"
	trashed change = "trashed"
	deleted change = "deleted"
)

// Edit changes fields as a user, and sends the event through every door that is installed.
// "title" and "body" work in both products, and a body may be text or a document.
func (i *Item) Edit(ctx context.Context, accountID string, fields map[string]any) error {
	var changed []string
	i.server.locked(func() {
		for id, value := range fields {
			changed = append(changed, i.set(id, value))
		}
		i.version++
		i.updated = i.server.now()
	})
	slices.Sort(changed)
	return i.announce(ctx, updated, accountID, changed)
}

// Transition moves an issue to a status as a user, and sends the event.
func (i *Item) Transition(ctx context.Context, accountID, status string) error {
	if !slices.Contains(statuses, status) {
		return errors.New("the workflow has only " + strings.Join(statuses, ", "))
	}
	i.server.locked(func() { i.status, i.updated = status, i.server.now() })
	return i.announce(ctx, updated, accountID, []string{"status"})
}

// Trash moves a page to the trash, and sends the event.
func (i *Item) Trash(ctx context.Context, accountID string) error {
	i.server.locked(func() { i.trashed = true })
	return i.announce(ctx, trashed, accountID, nil)
}

// Restore takes a page out of the trash. The app subscribes to no event for that.
func (i *Item) Restore() { i.server.locked(func() { i.trashed = false }) }

// Delete removes the item for good, and sends the event.
func (i *Item) Delete(ctx context.Context, accountID string) error {
	i.server.locked(func() {
		delete(i.Product.byRef, i.ID)
		delete(i.Product.byRef, strings.ToUpper(i.Key))
		i.Product.items = slices.DeleteFunc(i.Product.items, func(other *Item) bool { return other == i })
	})
	return i.announce(ctx, deleted, accountID, nil)
}

func (i *Item) announce(ctx context.Context, what change, accountID string, fieldIDs []string) error {
	return i.server.deliverAll(ctx, read(i.server, func() []Delivery {
		site := i.Product.Site
		if site.loseEvents {
			return nil
		}
		deliveries := i.connectEvents(what, accountID, fieldIDs)
		if site.Forge.covers(i.Product) {
			deliveries = append(deliveries, site.Forge.endpoint("events", i.Product, i.forgeEvent(what, accountID, fieldIDs)))
		}
		return deliveries
	})...)
}

func (i *Item) connectEvents(what change, accountID string, fieldIDs []string) (deliveries []Delivery) {
	p := i.Product
	event, body := i.connectEvent(what, accountID, fieldIDs)
	for _, hook := range p.connect.descriptor.Modules.Webhooks {
		if hook.Event != event || !p.connected() {
			continue
		}
		d := p.connectPost(i.expand(hook.URL), accountID, body)
		d.Header = http.Header{"X-Atlassian-Webhook-Identifier": {newUUID()}}
		if hook.ExcludeBody {
			d.Body = nil
		}
		deliveries = append(deliveries, d)
	}
	return deliveries
}

func (i *Item) connectEvent(what change, accountID string, fieldIDs []string) (event string, body object) {
	body = object{"timestamp": i.server.now().UnixMilli()}
	if i.Product.isJira() {
		event = "jira:issue_" + string(what)
		body["webhookEvent"], body["user"], body["issue"] = event, object{"accountId": accountID}, i.issueInEvent()
		if what == updated {
			body["changelog"] = i.changelog(fieldIDs)
		}
		return event, body
	}
	body["userAccountId"] = accountID
	body["page"] = object{"id": json.Number(i.ID), "title": i.title(), "spaceKey": i.Container.Key, "version": i.version}
	return map[change]string{updated: "page_updated", trashed: "page_trashed", deleted: "page_removed"}[what], body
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
	body["eventType"] = "avi:confluence:" + string(what) + ":page"
	body["content"] = object{
		"id": i.ID, "type": "page", "title": i.title(), "status": i.pageStatus(), "version": object{"number": i.version},
		"space": object{"id": json.Number(i.Container.ID), "key": i.Container.Key},
	}
	return body
}

func (i *Item) issueInEvent() object {
	return object{"id": i.ID, "key": i.Key, "fields": object{"summary": i.title(), "status": i.field("status"), "project": i.field("project")}}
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

// TriggerPostFunction runs the app's workflow post function on an issue, set up to start a definition.
func (i *Item) TriggerPostFunction(ctx context.Context, accountID, definitionID string) error {
	deliveries := i.PostFunction(accountID, definitionID)
	if len(deliveries) == 0 {
		return errors.New("no installed app has a post function")
	}
	return i.server.deliverAll(ctx, deliveries...)
}

// PostFunction builds the calls of one run of the post function, one for each door that is installed.
func (i *Item) PostFunction(accountID, definitionID string) (deliveries []Delivery) {
	s, p := i.server, i.Product
	s.mu.Lock()
	defer s.mu.Unlock()
	if functions := p.connect.descriptor.Modules.JiraWorkflowPostFunctions; p.connected() && len(functions) > 0 {
		d := p.connectPost(functions[0].Triggered.URL, accountID, object{
			"timestamp": s.now().UnixMilli(), "issue": i.issueInEvent(), "configuration": object{"value": definitionID},
			"transition": object{"transitionId": json.Number(transitionID(i.status)), "to_status": i.status},
		})
		d.Header = http.Header{"X-Atlassian-Webhook-Identifier": {newUUID()}}
		deliveries = append(deliveries, d)
	}
	if p.isJira() && p.Site.Forge.covers(p) {
		deliveries = append(deliveries, p.Site.Forge.endpoint("post-function", p, object{
			"atlassianId": accountID, "issue": object{"id": i.ID, "key": i.Key}, "configuration": object{"definitionId": definitionID},
			"transition": object{"id": transitionID(i.status), "to": statusValue(i.status), "executionId": newUUID()},
		}))
	}
	return deliveries
}
