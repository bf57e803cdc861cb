package atlassian

import (
	"context"
	"html"
	"net/http"
	"net/url"
	"strings"
)

const footerCommentsRoute = "/api/v2/footer-comments"

func (c confluence) AddComment(ctx context.Context, refID, asAccountID string, comment Comment) error {
	_, err := c.postComment(ctx, refID, asAccountID, comment.storage())
	return err
}

// Notify mentions the user in a comment. Groups cannot be mentioned, but their members can always be listed.
func (c confluence) Notify(ctx context.Context, refID string, notice Notice) error {
	heading := escapeLines(notice.Subject)
	if notice.AccountID != "" {
		heading = `<ac:link><ri:user ri:account-id="` + html.EscapeString(notice.AccountID) + `"/></ac:link> ` + heading
	}
	_, err := c.postComment(ctx, refID, "", "<p>"+heading+"</p>"+notice.xhtml())
	return err
}

// postComment never writes as one of the readers: the words are not theirs.
func (c confluence) postComment(ctx context.Context, refID, as, storage string) (posted reply, err error) {
	for _, kind := range c.kindsOf(refID) {
		answer, refused := c.exchange(ctx, call{method: http.MethodPost, route: footerCommentsRoute, as: as, body: map[string]any{
			kind.parentField: refID,
			"body":           map[string]string{"representation": "storage", "value": storage},
		}})
		// Either status may be about the wrong kind, and neither wrote anything.
		if !isRefusal(refused, http.StatusNotFound, http.StatusBadRequest) {
			return answer, refused
		}
		if err == nil {
			err = refused
		}
	}
	if as == "" && hasStatus(err, http.StatusNotFound) {
		return reply{}, hiddenPage()
	}
	return reply{}, err
}

func (c confluence) HasComment(ctx context.Context, refID, marker string) (found bool, err error) {
	type comment struct {
		Body struct{ Storage struct{ Value string } }
	}
	marked := func(each comment) bool { return strings.Contains(html.UnescapeString(each.Body.Storage.Value), marker) }
	err = c.asAnyReader(func(as string) error {
		return c.asEitherKind(refID, func(kind contentKind) (err error) {
			newestFirst := call{
				route: kind.route + "/footer-comments", ids: []string{refID}, as: as,
				query: url.Values{"body-format": {"storage"}, "sort": {"-created-date"}, "limit": {"50"}},
			}
			found, err = contains(list(ctx, c.session, newestFirst, 0, byCursor[comment]), marked)
			return err
		})
	})
	return found, err
}
