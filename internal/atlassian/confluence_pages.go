package atlassian

import (
	"context"
	"encoding/json"
	"html"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
)

const (
	pageRoute   = "/api/v2/pages/{id}"
	spacesRoute = "/api/v2/spaces"
	bodyField   = "body"

	labelTimeout = 2 * time.Second
)

// confluence is the Site of a Confluence host.
type confluence struct {
	*session
	directory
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
	answer, err := c.exchange(ctx, call{route: pageRoute, ids: []string{ref}, query: query, into: &values, points: costs(itemPoints), patient: true})
	if err != nil {
		return Item{}, err
	}
	var page struct {
		ID, Status, Title, SpaceID string
		Body                       struct {
			Document struct{ Value string } `json:"atlas_doc_format"`
		}
	}
	if err := decode(answer, c.host.Product.Title(), &page); err != nil {
		return Item{}, err
	}
	if page.Status == "trashed" || page.Status == "deleted" {
		return Item{}, notFound(c.host)
	}
	item := Item{
		Item:   approval.Item{RefID: page.ID, Title: page.Title, ContainerID: page.SpaceID, ContainerKey: c.spaceKey(ctx, page.SpaceID)},
		Fields: map[string]Field{},
	}
	for _, field := range pageFields() {
		value := values[field.ID]
		if field.ID == bodyField {
			// The document comes as JSON inside a string.
			value = json.RawMessage(page.Body.Document.Value)
		}
		if !json.Valid(value) {
			value = json.RawMessage("null")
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

func (c confluence) AddComment(ctx context.Context, refID, asAccountID string, comment Comment) error {
	return c.postComment(ctx, refID, asAccountID, comment.storage())
}

// Notify mentions the user in a comment. Groups cannot be mentioned, but their members can always be listed.
func (c confluence) Notify(ctx context.Context, refID string, notice Notice) error {
	heading := escapeLines(notice.Subject)
	if notice.AccountID != "" {
		heading = `<ac:link><ri:user ri:account-id="` + html.EscapeString(notice.AccountID) + `"/></ac:link> ` + heading
	}
	return c.postComment(ctx, refID, "", "<p>"+heading+"</p>"+notice.xhtml())
}

func (c confluence) postComment(ctx context.Context, pageID, as, storage string) error {
	return c.do(ctx, call{method: http.MethodPost, route: "/api/v2/footer-comments", as: as, body: map[string]any{
		"pageId": pageID,
		"body":   map[string]string{"representation": "storage", "value": storage},
	}})
}

func (c confluence) HasComment(ctx context.Context, refID, marker string) (bool, error) {
	type comment struct {
		Body struct{ Storage struct{ Value string } }
	}
	newestFirst := call{
		route: pageRoute + "/footer-comments", ids: []string{refID},
		query: url.Values{"body-format": {"storage"}, "sort": {"-created-date"}, "limit": {"50"}},
	}
	return contains(list(ctx, c.session, newestFirst, 0, byCursor[comment]), func(found comment) bool {
		return strings.Contains(html.UnescapeString(found.Body.Storage.Value), marker)
	})
}

func (confluence) Transition(context.Context, string, string) error {
	return &Error{Message: "A page has no workflow status to move to."}
}
