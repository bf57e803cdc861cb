package atlassian

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/countersign/countersign/internal/host"
)

const (
	rehearsalProperty = "countersign-doctor"
	// noSuchID is an id that nothing has.
	noSuchID = "0"
)

var rehearsalComment = Comment{Paragraphs: []string{"This is a test of Countersign's set-up. It is removed at once."}}

// ErrLeftBehind means that a test was written, and could not be removed.
var ErrLeftBehind = errors.New("the test could not be removed")

// Rehearsal tries, for `doctor`, the paths that a Site takes only when it needs them, and writes that leave nothing behind.
//
// Where the app could not remove what it wrote, it sends a call with nothing in it. Atlassian checks the
// token and its scope first, so a 400 shows that a real call would get that far. written is then false.
type Rehearsal interface {
	Site
	// AsksAsUser reports whether the site refused to tell the app about another user's permissions.
	AsksAsUser() bool
	// TryPermissionAs checks a user's permissions in their own name.
	TryPermissionAs(ctx context.Context, accountID, refID string) error
	// TryReadAs reads the item as the user, or as the app and nobody else.
	TryReadAs(ctx context.Context, as, refID string) error
	TryComment(ctx context.Context, as, refID string) (written bool, err error)
	TryProperty(ctx context.Context, as, refID string) (written bool, err error)
}

// IssueRehearsal adds what only Jira has. A mail or a transition cannot be undone, so none is made.
type IssueRehearsal interface {
	Rehearsal
	AppField(ctx context.Context, key string) (string, error)
	TryAppField(ctx context.Context, fieldID string) error
	OpenTransitions(ctx context.Context, refID string) (int, error)
	TryTransition(ctx context.Context, refID string) error
	TryNotify(ctx context.Context, refID string) error
}

// Rehearse returns the host's API with no cached answers.
func (c *Client) Rehearse(h *host.Host) Rehearsal {
	fresh := NewClient(c.options)
	fresh.http, fresh.pauses = c.http, c.pauses
	rehearsal, _ := fresh.Site(h).(Rehearsal) // Both products are one.
	return rehearsal
}

// TryReporting reports the account that Atlassian provides for tests.
func (c *Client) TryReporting(ctx context.Context, h *host.Host) error {
	test := StoredAccount{AccountID: "5be24ad8b1653240376955d2", UpdatedAt: c.options.Now().UTC().Truncate(time.Second)}
	_, err := c.ReportAccounts(ctx, h, []StoredAccount{test})
	return err
}

func (s *session) AsksAsUser() bool {
	_, marked := s.mustAskAsUser.Fresh(s.key())
	return marked
}

// mayDelete asks to delete what does not exist. Only with the scope does a call get as far as "not found".
func (s *session) mayDelete(ctx context.Context, route string, ids ...string) bool {
	return isRefusal(s.do(ctx, call{method: http.MethodDelete, route: route, ids: ids}), http.StatusNotFound)
}

// remove deletes a test even if the caller has run out of time, as its author or else as the app.
func (s *session) remove(ctx context.Context, as, route string, ids ...string) error {
	ctx = context.WithoutCancel(ctx)
	err := s.do(ctx, call{method: http.MethodDelete, route: route, ids: ids, as: as})
	if err != nil {
		err = s.do(ctx, call{method: http.MethodDelete, route: route, ids: ids})
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrLeftBehind, err)
	}
	return nil
}

// refusedAsEmpty turns the 400 that an empty call should get into success. The token server's 400 is none.
func (s *session) refusedAsEmpty(ctx context.Context, as string, send func() error) error {
	if as != "" {
		if _, err := s.userToken(ctx, s.current(ctx), as); err != nil {
			return err
		}
	}
	if err := send(); !hasStatus(err, http.StatusBadRequest) {
		return err
	}
	return nil
}

// writeNothing is refusedAsEmpty for a call that, if it were taken after all, would leave something on the item.
func (s *session) writeNothing(ctx context.Context, as string, send func() error) error {
	return s.refusedAsEmpty(ctx, as, func() error {
		if err := send(); err != nil {
			return err
		}
		return fmt.Errorf("%w: an empty one was accepted", ErrLeftBehind)
	})
}

// perhapsLeft marks a write that failed in a way that does not show whether it landed.
func perhapsLeft(err error) error {
	if hasStatus(err, 0, http.StatusBadGateway, http.StatusGatewayTimeout) && !isPermanent(err) && !errors.Is(err, ErrNoToken) {
		return fmt.Errorf("%w: %w", ErrLeftBehind, err)
	}
	return err
}

func idIn(answer reply) string {
	var created struct{ ID string }
	_ = json.Unmarshal(answer.body, &created) // Without an id, the removal fails and says so.
	return created.ID
}
