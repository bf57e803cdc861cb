// Package privacy tells Atlassian, on its cycle, whose personal data is stored, then erases the
// accounts that were closed and refreshes those that changed.
package privacy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/clock"
	"github.com/countersign/countersign/internal/store"
)

const (
	day          = 24 * time.Hour
	defaultCycle = 7 * day
	// leaseTime is how long a replica may take over one batch before another takes its place.
	leaseTime = 30 * time.Minute
	// unknownAccount is what Atlassian calls a user whom it cannot name. It must never be reported.
	unknownAccount = "unknown"
	progressID     = "privacy"
)

// People is where personal data is kept for each host.
type People interface {
	StoredAccounts(ctx context.Context, h *host.Host) (map[string]time.Time, error)
	ErasePerson(ctx context.Context, h *host.Host, person approval.Person) error
	RefreshPerson(ctx context.Context, h *host.Host, person approval.Person) error
}

// Logins is where approver accounts keep personal data. They belong to no host.
type Logins interface {
	AtlassianAccounts(ctx context.Context) (map[string]time.Time, error)
	EraseAtlassianAccount(ctx context.Context, accountID string) error
	RefreshAtlassianAccount(ctx context.Context, person approval.Person) error
}

// Deps is what a Reporter works with.
type Deps struct {
	Backend   store.Backend
	Hosts     *host.Registry
	Atlassian *atlassian.Client
	People    People
	Logins    Logins
	Now       func() time.Time
	Logger    *slog.Logger
}

// progress is one host's place in its reporting cycle.
type progress struct {
	// NextAt is when to go on. A replica claims the work by moving it ahead.
	NextAt time.Time `json:"nextAt"`
	// After is the last account reported in a round that is not finished.
	After string `json:"after,omitempty"`
	// Cycle is what Atlassian last asked for.
	Cycle time.Duration `json:"cycle,omitempty"`
	// Refreshed says when accounts were read again, without which Atlassian would call them changed forever.
	Refreshed map[string]time.Time `json:"refreshed,omitempty"`
}

// Reporter runs the reports of all hosts.
type Reporter struct {
	deps     Deps
	progress *store.Table[progress]
}

// New returns a Reporter.
func New(deps Deps) *Reporter {
	return &Reporter{deps: deps, progress: store.NewTable[progress](deps.Backend, store.Jobs, nil)}
}

// Run is the periodic job: it reports for each host whose turn has come. Several replicas may run it at once.
func (r *Reporter) Run(ctx context.Context) error {
	var failures []error
	// Only an installation can report, so the oldest one reports the logins as well.
	withLogins := true
	for h, err := range r.deps.Hosts.All(ctx) {
		if err != nil {
			return err
		}
		if h.State != host.Active {
			continue
		}
		if err := r.serve(ctx, h, withLogins); err != nil {
			failures = append(failures, fmt.Errorf("report personal data of host %s: %w", h.ID, err))
		}
		withLogins = false
	}
	return errors.Join(failures...)
}

func (r *Reporter) serve(ctx context.Context, h *host.Host, withLogins bool) error {
	state, err := r.claim(ctx, h)
	if state == nil {
		return err
	}
	wait, err := r.round(ctx, h, state, withLogins)
	if err != nil {
		wait = backOff(err)
	}
	return errors.Join(err, r.save(context.WithoutCancel(ctx), h, state, wait))
}

func backOff(err error) time.Duration {
	failure, ok := errors.AsType[*atlassian.Error](err)
	switch {
	case ok && !failure.Temporary:
		return day
	case ok && failure.RetryAfter > 0:
		return failure.RetryAfter
	}
	return time.Hour
}

// claim returns the host's progress if its turn has come and no other replica has taken it.
func (r *Reporter) claim(ctx context.Context, h *host.Host) (*progress, error) {
	now, claimed := r.deps.Now(), true
	state, err := r.progress.Update(ctx, h.ID, progressID, func(p *progress) error {
		claimed = clock.HasEnded(p.NextAt, now, max(p.Cycle, defaultCycle))
		if !claimed {
			return store.ErrUnchanged
		}
		p.NextAt = now.Add(leaseTime)
		return nil
	})
	if errors.Is(err, store.ErrNotFound) {
		state = &progress{NextAt: now.Add(leaseTime)}
		if err = r.progress.Create(ctx, h.ID, progressID, state); errors.Is(err, store.ErrDuplicate) {
			return nil, nil
		}
	}
	if err != nil || !claimed {
		return nil, err
	}
	return state, nil
}

func (r *Reporter) save(ctx context.Context, h *host.Host, state *progress, wait time.Duration) error {
	state.NextAt = r.deps.Now().Add(wait)
	_, err := r.progress.Update(ctx, h.ID, progressID, func(p *progress) error {
		*p = *state
		return nil
	})
	return err
}

// stored returns the accounts that a host reports, each with the time of its oldest copy.
func (r *Reporter) stored(ctx context.Context, h *host.Host, withLogins bool) (map[string]time.Time, error) {
	stored, err := r.deps.People.StoredAccounts(ctx, h)
	if err != nil || !withLogins {
		return stored, err
	}
	logins, err := r.deps.Logins.AtlassianAccounts(ctx)
	for id, since := range logins {
		if known, ok := stored[id]; !ok || since.Before(known) {
			stored[id] = since
		}
	}
	return stored, err
}

// round reports the accounts that are left of this cycle, and returns the time until the next.
func (r *Reporter) round(ctx context.Context, h *host.Host, state *progress, withLogins bool) (time.Duration, error) {
	stored, err := r.stored(ctx, h, withLogins)
	if err != nil {
		return 0, err
	}
	delete(stored, unknownAccount)
	maps.DeleteFunc(state.Refreshed, func(id string, _ time.Time) bool { return stored[id].IsZero() })
	if len(stored) == 0 && state.After == "" {
		return day, nil
	}
	var accounts []atlassian.StoredAccount
	for _, id := range slices.Sorted(maps.Keys(stored)) {
		if id > state.After {
			readAt := slices.MaxFunc([]time.Time{stored[id], state.Refreshed[id]}, time.Time.Compare)
			accounts = append(accounts, atlassian.StoredAccount{AccountID: id, UpdatedAt: readAt.UTC().Truncate(time.Millisecond)})
		}
	}
	for batch := range slices.Chunk(accounts, atlassian.MaxReported) {
		if err := r.report(ctx, h, state, batch); err != nil {
			return 0, err
		}
		state.After = batch[len(batch)-1].AccountID
		if err := r.save(ctx, h, state, leaseTime); err != nil {
			return 0, err
		}
	}
	state.After = ""
	return cmp.Or(state.Cycle, defaultCycle), nil
}

func (r *Reporter) report(ctx context.Context, h *host.Host, state *progress, batch []atlassian.StoredAccount) error {
	result, err := r.deps.Atlassian.ReportAccounts(ctx, h, batch)
	if err != nil {
		return err
	}
	state.Cycle = result.Cycle
	for _, id := range result.Closed {
		// The login goes first: once the approvals forget an account, this host does not report it again.
		if err := r.deps.Logins.EraseAtlassianAccount(ctx, id); err != nil {
			return err
		}
		if err := r.deps.People.ErasePerson(ctx, h, approval.Person{AccountID: id}); err != nil {
			return err
		}
		delete(state.Refreshed, id)
	}
	if len(result.Closed) > 0 {
		r.deps.Logger.InfoContext(ctx, "erased closed Atlassian accounts", "host", h.ID, "count", len(result.Closed))
	}
	return r.refresh(ctx, h, state, result.Updated)
}

func (r *Reporter) refresh(ctx context.Context, h *host.Host, state *progress, accountIDs []string) error {
	now := r.deps.Now()
	users, err := r.deps.Atlassian.Site(h).Users(ctx, accountIDs)
	if err != nil {
		return err
	}
	for _, id := range accountIDs {
		// The login of someone whom this site does not know loses its stale name, until they next log in.
		i := slices.IndexFunc(users, func(user atlassian.User) bool { return user.AccountID == id })
		person := approval.Person{AccountID: id}
		if i >= 0 {
			person.Name, person.Email = users[i].Name, users[i].Email
		}
		if err := r.deps.Logins.RefreshAtlassianAccount(ctx, person); err != nil {
			return err
		}
	}
	for _, user := range users {
		if err := r.deps.People.RefreshPerson(ctx, h, approval.Person{AccountID: user.AccountID, Name: user.Name}); err != nil {
			return err
		}
		if state.Refreshed == nil {
			state.Refreshed = map[string]time.Time{}
		}
		state.Refreshed[user.AccountID] = now
	}
	return nil
}
