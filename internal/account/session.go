package account

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

// A session ends after SessionIdle without a visit, and SessionLifetime after its login at the latest.
const (
	SessionIdle     = 7 * 24 * time.Hour
	SessionLifetime = 30 * 24 * time.Hour
)

// touchEvery keeps most requests from writing: the time of the last visit is only this exact.
const touchEvery = time.Hour

// Session is a logged-in browser.
type Session struct {
	Account *Account
	// Proof is how it logged in.
	Proof approval.Proof
}

// sessionRecord is stored under the hash of its token.
type sessionRecord struct {
	ID        string         `json:"id"`
	AccountID string         `json:"accountId"`
	Epoch     int            `json:"epoch"`
	Proof     approval.Proof `json:"proof"`
	CreatedAt time.Time      `json:"createdAt"`
	SeenAt    time.Time      `json:"seenAt"`
}

func (r *sessionRecord) endsAt() time.Time {
	idle, absolute := r.SeenAt.Add(SessionIdle), r.CreatedAt.Add(SessionLifetime)
	if idle.Before(absolute) {
		return idle
	}
	return absolute
}

func sessionIndex(r *sessionRecord) store.Index {
	return store.Index{Keys: []string{r.AccountID}, Due: r.endsAt()}
}

// OpenSession stores a new session and returns its token.
func (s *Service) OpenSession(ctx context.Context, session Session) (string, error) {
	token, now := ids.Secret(), s.now()
	record := sessionRecord{
		ID: ids.Hash(token), AccountID: session.Account.ID, Epoch: session.Account.Epoch,
		Proof: session.Proof, CreatedAt: now, SeenAt: now,
	}
	return token, s.sessions.Create(ctx, store.Instance, record.ID, &record)
}

// ResumeSession returns the session of a token, or nil if it has none or that has ended.
// Nothing is cached, so a logout holds on every replica at once.
func (s *Service) ResumeSession(ctx context.Context, token string) (*Session, error) {
	row, err := s.sessions.Read(ctx, store.Instance, ids.Hash(token))
	now := s.now()
	if err != nil || !now.Before(row.Value.endsAt()) {
		return nil, store.UnlessMissing(err)
	}
	owner, err := s.accounts.Get(ctx, store.Instance, row.Value.AccountID)
	if err != nil || owner.Epoch != row.Value.Epoch {
		return nil, store.UnlessMissing(err)
	}
	// A store that cannot be written to still lets people read.
	_, _ = s.sessions.UpdateRow(ctx, row, func(record *sessionRecord) error {
		if now.Sub(record.SeenAt) < touchEvery {
			return store.ErrUnchanged
		}
		record.SeenAt = now
		return nil
	})
	return &Session{Account: owner, Proof: row.Value.Proof}, nil
}

// CloseSession ends the session of a token, if it has one.
func (s *Service) CloseSession(ctx context.Context, token string) error {
	return store.UnlessMissing(s.sessions.Delete(ctx, store.Instance, ids.Hash(token)))
}

func (s *Service) dropSessions(ctx context.Context, accountID string) error {
	for record, err := range store.SkipDamaged(s.sessions.All(ctx, store.Query{Scope: store.Instance, Key: accountID})) {
		if err == nil {
			err = store.UnlessMissing(s.sessions.Delete(ctx, store.Instance, record.ID))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
