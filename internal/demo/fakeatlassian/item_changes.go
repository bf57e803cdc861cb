package fakeatlassian

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Edit changes fields as a user, and sends the event on every platform that is installed.
// "title" and "body" work in both products, and a body may be text or a document.
func (i *Item) Edit(ctx context.Context, accountID string, fields map[string]any) error {
	var changed []string
	what := updated
	i.server.locked(func() {
		for id, value := range fields {
			changed = append(changed, i.set(id, value))
		}
		if i.kind == LiveDoc {
			what = snapshotted
			if i.version == 1 {
				what = started
			}
		}
		i.version++
		i.updated = i.server.now()
	})
	slices.Sort(changed)
	return i.announce(ctx, what, accountID, changed)
}

// Drift changes a field as Atlassian itself does, with no event: an SLA's clock, or the zone of a time.
func (i *Item) Drift(fieldID string, value any) { i.server.locked(func() { i.set(fieldID, value) }) }

// Publish turns a live doc into a page with this body, and sends the event.
func (i *Item) Publish(ctx context.Context, accountID, body string) error {
	i.server.locked(func() {
		i.set("body", body)
		i.kind = Page
	})
	return i.announce(ctx, published, accountID, nil)
}

// Move puts the item in another project or space, and sends the event. An issue gets a new key, and still answers to the old.
func (i *Item) Move(ctx context.Context, accountID string, to *Container) error {
	what := moved
	i.server.locked(func() {
		i.Container = to
		if i.Product.isJira() {
			what = updated
			i.takeKey()
		}
	})
	return i.announce(ctx, what, accountID, []string{"project"})
}

func (i *Item) takeKey() {
	i.Container.issues++
	i.Key = fmt.Sprint(i.Container.Key, "-", i.Container.issues)
	i.Product.byRef[strings.ToUpper(i.Key)] = i
}

// Archive archives the item. Only Confluence sends an event for that.
func (i *Item) Archive(ctx context.Context, accountID string) error {
	i.server.locked(func() { i.archived = true })
	if i.Product.isJira() {
		return nil
	}
	return i.announce(ctx, archived, accountID, nil)
}

// Trash moves a page to the trash, and sends the event.
func (i *Item) Trash(ctx context.Context, accountID string) error {
	i.server.locked(func() { i.trashed = true })
	return i.announce(ctx, trashed, accountID, nil)
}

// Restore takes a page out of the trash, and sends the event.
func (i *Item) Restore(ctx context.Context, accountID string) error {
	i.server.locked(func() { i.trashed = false })
	return i.announce(ctx, restored, accountID, nil)
}

// Delete removes the item for good, and sends the event.
func (i *Item) Delete(ctx context.Context, accountID string) error {
	i.server.locked(func() { i.Product.remove(func(other *Item) bool { return other == i }) })
	return i.announce(ctx, deleted, accountID, nil)
}

// DeleteContainer removes a project or space with all that is in it. No event is sent for its items.
func (p *Product) DeleteContainer(container *Container) {
	p.server.locked(func() {
		p.remove(func(i *Item) bool { return i.Container == container })
		p.containers = filter(p.containers, func(other *Container) bool { return other != container })
	})
}

// ArchiveProject archives a project. No event is sent for its issues.
func (p *Product) ArchiveProject(project *Container) {
	p.server.locked(func() { project.archived = true })
}

func (p *Product) remove(doomed func(*Item) bool) {
	maps.DeleteFunc(p.byRef, func(_ string, i *Item) bool { return doomed(i) })
	p.items = slices.DeleteFunc(p.items, doomed)
}
