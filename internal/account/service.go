package account

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/notify/mail"
	"github.com/countersign/countersign/internal/platform/emailaddr"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/platform/ratelimit"
	"github.com/countersign/countersign/internal/store"
)

// Mailer sends the mails about an account.
type Mailer interface {
	Enabled() bool
	Send(ctx context.Context, message mail.Message) error
}

// Options are what a Service needs.
type Options struct {
	Backend store.Backend
	Keyring *keyring.Keyring
	Limiter *ratelimit.Limiter
	Mailer  Mailer
	// BaseURL is the service's public address, with no trailing slash.
	BaseURL   string
	Atlassian OAuthApp
	Now       func() time.Time
	Logger    *slog.Logger
}

// Service is everything that can be done with an account.
type Service struct {
	accounts  *store.Table[Account]
	sessions  *store.Table[sessionRecord]
	tickets   *store.Table[ticket]
	keys      *keyring.Keyring
	limiter   *ratelimit.Limiter
	hasher    *hasher
	mailQueue *mailQueue
	provider  *provider
	baseURL   string
	now       func() time.Time
	turns     turns
}

// New returns a service. Close it to finish the mail that it is sending.
func New(options Options) *Service {
	s := &Service{
		accounts: store.NewTable(options.Backend, store.Accounts, accountIndex),
		sessions: store.NewTable(options.Backend, store.Sessions, sessionIndex),
		tickets:  store.NewTable(options.Backend, store.Tickets, ticketIndex),
		keys:     options.Keyring,
		limiter:  options.Limiter,
		hasher:   newHasher(),
		provider: newProvider(options.Atlassian, options.BaseURL),
		baseURL:  options.BaseURL,
		now:      options.Now,
	}
	s.mailQueue = newMailQueue(options, s.write)
	return s
}

// Close waits for the mails being sent. Those that wait for another try stay in the store.
func (s *Service) Close() { s.mailQueue.running.Wait() }

// RetryMail is the periodic job that sends the mails whose first try failed or was cut short.
// Several replicas may run it at once.
func (s *Service) RetryMail(ctx context.Context) error { return s.mailQueue.retry(ctx) }

// MailEnabled reports whether addresses can be confirmed and passwords reset.
func (s *Service) MailEnabled() bool { return s.mailQueue.mailer.Enabled() }

// AtlassianEnabled reports whether Login via Atlassian is set up.
func (s *Service) AtlassianEnabled() bool { return s.provider.oauth.ClientID != "" }

// Linked returns what is proven about the account that is this person, or the zero Identity.
func (s *Service) Linked(ctx context.Context, person approval.Person) (approval.Identity, error) {
	found, err := s.find(ctx, person.Identity().Keys()...)
	if found == nil {
		return approval.Identity{}, err
	}
	return found.Identity(), nil
}

// find returns the oldest account under the first of the index keys that has one, or nil.
func (s *Service) find(ctx context.Context, keys ...string) (*Account, error) {
	for _, key := range keys {
		found, err := s.accounts.First(ctx, store.Query{Scope: store.Instance, Key: key})
		if !errors.Is(err, store.ErrNotFound) {
			return found, err
		}
	}
	return nil, nil
}

// byLogin returns the account whose own confirmed address this is, in any spelling, or nil.
func (s *Service) byLogin(ctx context.Context, address string) (*Account, error) {
	var keys []string
	for _, spelling := range emailaddr.Spellings(address) {
		keys = append(keys, loginKey(spelling))
	}
	return s.find(ctx, keys...)
}

func (s *Service) byAtlassianID(ctx context.Context, accountID string) (*Account, error) {
	return s.find(ctx, approval.Person{AccountID: accountID}.Key())
}

func (s *Service) update(ctx context.Context, id string, change func(*Account) error) (*Account, error) {
	updated, err := s.accounts.Update(ctx, store.Instance, id, change)
	if errors.Is(err, store.ErrNotFound) {
		return nil, errGone
	}
	return updated, err
}
