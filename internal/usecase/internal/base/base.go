// Package base holds what all use cases share.
package base

import (
	"context"
	"log/slog"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/platform/ratelimit"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

const (
	// QuickTimeout bounds a question to Atlassian whose answer a request can do without.
	QuickTimeout = 2 * time.Second
	// LookupTimeout bounds the reads that a request cannot do without.
	LookupTimeout = 8 * time.Second
)

// Directory knows which Atlassian account and which addresses belong to one human.
type Directory interface {
	// Linked returns the zero Identity for a person who has no account here.
	Linked(ctx context.Context, person approval.Person) (approval.Identity, error)
}

// Deps is what the use cases work with.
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

// Seal encrypts a secret of a plan.
func (d *Deps) Seal(secret string) (string, error) { return string(d.Keys.Seal(secret)), nil }

// Unseal undoes Seal.
func (d *Deps) Unseal(sealed string) (string, error) {
	return d.Keys.Open(keyring.Sealed(sealed))
}

// Reseal moves a sealed secret to the current key.
func (d *Deps) Reseal(sealed string) (string, error) {
	resealed, err := d.Keys.Reseal(keyring.Sealed(sealed))
	return string(resealed), err
}

// ResealPlan reports store.ErrUnchanged for a plan that holds no secret, and whose steps therefore hold none.
func (d *Deps) ResealPlan(plan *approval.Plan) (err error) {
	found := false
	*plan, err = plan.MapSecrets(func(sealed string) (string, error) {
		found = true
		return d.Reseal(sealed)
	})
	if !found {
		return store.ErrUnchanged
	}
	return err
}
