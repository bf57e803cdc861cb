package atlassian

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
)

const (
	spacesRoute = "/api/v2/spaces"
	bodyField   = "body"

	labelTimeout = 2 * time.Second
)

// confluence is the Site of a Confluence host.
type confluence struct {
	*session
	directory
	// readers are the people through whom a restricted page is reached.
	readers []string
}

func (confluence) Fields(context.Context) ([]Named, error) { return pageFields(), nil }

func pageFields() []Named {
	return []Named{
		{ID: titleField, Name: "Title"},
		{ID: bodyField, Name: "Body"},
		{ID: "status", Name: "Status"},
		{ID: "authorId", Name: "Author"},
		{ID: "ownerId", Name: "Owner"},
		{ID: "spaceId", Name: "Space"},
	}
}

func (c confluence) Item(ctx context.Context, ref string, fieldIDs []string) (Item, error) {
	if _, numeric := numericID(ref); !numeric {
		return Item{}, notFound(c.host)
	}
	query := url.Values{}
	if slices.Contains(fieldIDs, bodyField) {
		query.Set("body-format", "atlas_doc_format")
	}
	var values map[string]json.RawMessage
	var answer reply
	var reader string
	err := c.asAnyReader(func(as string) error {
		reader = as
		return c.asEitherKind(ref, func(kind contentKind) (err error) {
			read := call{route: kind.route, ids: []string{ref}, query: query, as: as, into: &values, points: costs(itemPoints), patient: true}
			answer, err = c.exchange(ctx, read)
			return err
		})
	})
	if err != nil {
		return Item{}, err
	}
	var page struct {
		ID, Status, Title, SpaceID string
		Body                       struct {
			Document struct{ Value *string } `json:"atlas_doc_format"`
		}
	}
	if err := decode(answer, c.host.Product.Title(), &page); err != nil {
		return Item{}, err
	}
	switch document := page.Body.Document.Value; {
	case page.Status == "trashed" || page.Status == "deleted":
		return Item{}, &Error{Status: http.StatusNotFound, Message: "The page is in the trash.", Cause: ErrTrashed}
	case page.ID == "", values[titleField] == nil, document == nil && slices.Contains(fieldIDs, bodyField):
		return Item{}, partial(c.host)
	case document != nil:
		// The document comes as JSON inside a string.
		values[bodyField] = json.RawMessage(cmp.Or(*document, "null"))
		if !json.Valid(values[bodyField]) {
			return Item{}, partial(c.host)
		}
	}
	item := Item{
		Item:   approval.Item{RefID: page.ID, Title: page.Title, ContainerID: page.SpaceID, ContainerKey: c.spaceKey(ctx, page.SpaceID)},
		Fields: map[string]Field{}, Archived: page.Status == "archived", ReadAs: reader,
	}
	for _, field := range pageFields() {
		value := values[field.ID]
		if value == nil {
			value = json.RawMessage("null") // A blog post has no owner.
		}
		if slices.Contains(fieldIDs, field.ID) {
			item.Fields[field.ID] = Field{Name: field.Name, Value: value}
		}
	}
	return item, nil
}

// spaceKey is only a label, so it is empty rather than in the way when Confluence does not tell it at once.
func (c confluence) spaceKey(ctx context.Context, spaceID string) string {
	ctx, cancel := context.WithTimeout(ctx, labelTimeout)
	defer cancel()
	space, _ := c.Container(ctx, spaceID)
	return space.Key
}

func (c confluence) Container(ctx context.Context, ref string) (Named, error) {
	return c.containers.Get(ctx, c.key(ref), func(ctx context.Context) (Named, error) {
		if _, numeric := numericID(ref); numeric {
			var space Named
			err := c.do(ctx, call{route: spacesRoute + "/{id}", ids: []string{ref}, into: &space, points: costs(itemPoints), patient: true})
			// A key, too, may be all digits.
			if !hasStatus(err, http.StatusNotFound) {
				return space, err
			}
		}
		for space, err := range list(ctx, c.session, call{route: spacesRoute, query: url.Values{"keys": {ref}}}, itemPoints, byCursor[Named]) {
			if err != nil || strings.EqualFold(space.Key, ref) {
				return space, err
			}
		}
		return Named{}, notFound(c.host)
	})
}

// SearchContainers filters the whole list, because searching would need one more scope.
func (c confluence) SearchContainers(ctx context.Context, query string) ([]Named, error) {
	spaces, err := c.lists.Get(ctx, c.key("spaces"), func(ctx context.Context) ([]Named, error) {
		current := call{route: spacesRoute, query: url.Values{"status": {"current"}, "limit": {"250"}}}
		return gather(list(ctx, c.session, current, itemPoints, byCursor[Named]), noLimit, asIs)
	})
	var matches []Named
	for _, space := range spaces {
		if len(matches) < suggestions && strings.Contains(strings.ToLower(space.Name+"\n"+space.Key), strings.ToLower(query)) {
			matches = append(matches, space)
		}
	}
	return matches, err
}

func (confluence) Transition(context.Context, string, string, string) error {
	return &Error{Message: "A page has no workflow status to move to."}
}
