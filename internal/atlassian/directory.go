package atlassian

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/host"
)

// usersPerCall keeps Jira's query string short, and is within Confluence's limit.
const usersPerCall = 50

// directory is the cached view of a host's users. An unknown account is cached as the zero User.
type directory struct {
	site       *session
	fetchOne   func(ctx context.Context, accountID string) (User, error)
	fetchMany  func(ctx context.Context, accountIDs []string) ([]User, error)
	emailRoute string
}

func (d directory) User(ctx context.Context, accountID string) (User, error) {
	user, err := d.site.users.Get(ctx, d.site.key(accountID), func(ctx context.Context) (User, error) {
		found, err := d.load(ctx, []string{accountID})
		return found[accountID], err
	})
	if err == nil && user.AccountID == "" {
		return User{}, notFound(d.site.host)
	}
	return user, err
}

// RenewUser asks for a new token to act as the user, which Atlassian gives for no deactivated account.
// A hidden address is never renewed: its owner may just have been asked to show it.
func (d directory) RenewUser(ctx context.Context, accountID string, readAfter time.Time, mayStand func() bool) {
	d.site.users.Renew(d.site.key(accountID), readAfter.Add(-cacheTime), func(user User) bool {
		if !user.Active || user.Customer || user.Email == "" || !mayStand() {
			return false
		}
		d.site.userTokens.Forget(userTokenKey(d.site.host, accountID))
		_, err := d.site.userToken(ctx, d.site.host, accountID)
		return err == nil
	})
}

func (d directory) Users(ctx context.Context, accountIDs []string) ([]User, error) {
	known := make(map[string]User, len(accountIDs))
	var missing []string
	for _, id := range accountIDs {
		if _, seen := known[id]; seen {
			continue
		}
		user, fresh := d.site.users.Fresh(d.site.key(id))
		if known[id] = user; !fresh {
			missing = append(missing, id)
		}
	}
	for batch := range slices.Chunk(missing, usersPerCall) {
		found, err := d.load(ctx, batch)
		if err != nil {
			return nil, err
		}
		for _, id := range batch {
			known[id] = found[id]
			d.site.users.Put(d.site.key(id), found[id])
		}
	}
	var users []User
	for _, id := range accountIDs {
		if user := known[id]; user.AccountID != "" {
			users = append(users, user)
			delete(known, id)
		}
	}
	return users, nil
}

func (d directory) load(ctx context.Context, accountIDs []string) (map[string]User, error) {
	// What cannot be an account id is unknown, and would make Atlassian refuse the whole batch.
	accountIDs = slices.DeleteFunc(slices.Clone(accountIDs), func(id string) bool { return !pathID.MatchString(id) })
	if len(accountIDs) == 0 {
		return nil, nil
	}
	users, err := d.fetch(ctx, accountIDs)
	if err != nil {
		return nil, err
	}
	found := make(map[string]User, len(users))
	for _, user := range users {
		found[user.AccountID] = user
	}
	return found, nil
}

// fetch asks one by one where a batch is refused. That refusal is about the call, and must not
// pass for "no such user", which would shut approvers out.
func (d directory) fetch(ctx context.Context, accountIDs []string) ([]User, error) {
	// Only Confluence's batch call says whether an account is active.
	if len(accountIDs) > 1 || d.site.host.Product == host.Confluence {
		users, err := d.fetchMany(ctx, accountIDs)
		if !isPermanent(err) && !hasStatus(err, http.StatusNotFound, http.StatusNotImplemented) {
			return users, err
		}
	}
	var users []User
	for _, id := range accountIDs {
		if user, err := d.fetchOne(ctx, id); err == nil {
			users = append(users, user)
		} else if !errors.Is(err, ErrNotFound) {
			return nil, err
		}
	}
	return users, nil
}

func (d directory) Email(ctx context.Context, accountID string) (string, error) {
	user, err := d.User(ctx, accountID)
	if err != nil || user.Email != "" || !d.site.options.Config.EmailAddressAccess {
		return user.Email, err
	}
	return d.site.emails.Get(ctx, d.site.key(accountID), func(ctx context.Context) (string, error) {
		var found struct{ Email string }
		err := d.site.do(ctx, call{route: d.emailRoute, query: url.Values{"accountId": {accountID}}, into: &found, points: costs(identityPoints)})
		// Where the API is switched off, Confluence answers 501 and Jira 503.
		if isPermanent(err) || hasStatus(err, http.StatusNotImplemented, http.StatusServiceUnavailable) {
			return "", nil
		}
		return found.Email, err
	})
}

// askAbout asks a question about a user's permissions: as the app, or as that user where the
// product tells only its admins about others.
func (s *session) askAbout(accountID string, ask func(as string) error) error {
	if _, marked := s.mustAskAsUser.Fresh(s.key()); marked {
		if err := ask(accountID); !errors.Is(err, ErrCannotImpersonate) {
			return err
		}
	}
	refused := ask("")
	if !hasStatus(refused, http.StatusForbidden) {
		return refused
	}
	err := ask(accountID)
	if errors.Is(err, ErrCannotImpersonate) {
		return refused
	}
	if err == nil {
		s.mustAskAsUser.Put(s.key(), struct{}{})
	}
	return err
}
