// Package usecase is what people and programs can do with approvals. Every decision, whatever
// its channel, passes through Consider and Decide. Who may start, cancel or administer is for
// the caller to check, since that differs by audience.
package usecase

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/platform/ratelimit"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

// Directory knows which Atlassian account and which addresses belong to one human.
type Directory interface {
	// Linked returns the zero Identity for a person who has no account here.
	Linked(ctx context.Context, person approval.Person) (approval.Identity, error)
}

// Deps is what a Service works with.
type Deps struct {
	Backend   store.Backend
	Ledger    *ledger.Ledger
	Hosts     *host.Registry
	Site      func(*host.Host) atlassian.Site
	Directory Directory
	Links     *link.Signer
	Keys      *keyring.Keyring
	Limiter   *ratelimit.Limiter
	// Decided is told of each decision once it is stored.
	Decided func(approval.Action, approval.Channel)
	Now     func() time.Time
	Logger  *slog.Logger
}

// Service carries out the use cases.
type Service struct {
	deps        Deps
	definitions *store.Table[approval.Definition]
	delegations *store.Table[storedDelegation]
	startClaims *store.Table[startClaim]
	// lastAccess keeps Atlassian's last clear answer about people who hold no seat of their own.
	lastAccess *cache.Cache[approval.Access]
	openings   singleflight.Group
}

// New returns a Service.
func New(deps Deps) *Service {
	return &Service{
		deps:        deps,
		definitions: store.NewTable[approval.Definition](deps.Backend, store.Definitions, nil),
		delegations: store.NewTable(deps.Backend, store.Delegations, indexDelegation),
		startClaims: store.NewTable(deps.Backend, store.Idempotency, indexStartClaim),
		lastAccess:  cache.New[approval.Access](10_000, 0, deps.Now),
	}
}

const (
	defaultPageSize = 50
	maxPageSize     = 200
)

// Paging asks for one page of a list. A zero Limit is 50.
type Paging struct {
	Cursor string
	Limit  int
}

func listing[T any](query store.Query, paging Paging) store.Listing[T] {
	query.Limit = min(paging.Limit, maxPageSize)
	if query.Limit <= 0 {
		query.Limit = defaultPageSize
	}
	return store.Listing[T]{Query: query, Cursor: paging.Cursor}
}

// orNotFound words the store's "no such record" for people. Another host's record looks the same.
func orNotFound(err error, noun string) error {
	if errors.Is(err, store.ErrNotFound) {
		return fault.New(fault.NotFound, "There is no such %s on this site.", noun).Because(err)
	}
	return err
}

func unreachable(h *host.Host, err error) error {
	refusal := fault.New(fault.Unavailable, "%s could not be reached, so nothing was recorded. Try again in a moment.", h.Product.Title())
	if failure, ok := errors.AsType[*atlassian.Error](err); ok {
		refusal.RetryAfter = failure.RetryAfter
	}
	return refusal.Because(err)
}
