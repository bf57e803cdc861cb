// Package apikey keeps the keys of the REST API. A key belongs to one host, and only its hash is stored.
package apikey

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

const (
	maxNameLength = 100
	hintLength    = 4
	// usePrecision spares the store a write for every request.
	usePrecision = time.Minute
)

// keyFormat is cs_<host id>_<key id>_<secret>. The prefix lets secret scanners spot a leaked key.
var keyFormat = regexp.MustCompile(`^cs_([\w-]{1,64})_([0-9A-Z]{26})_[0-9A-Z]{26,64}$`)

var errRefused = fault.New(fault.Unauthenticated, "The API key is not valid. It may be mistyped or revoked.")

// Key is what is known of a key. Its text is not.
type Key struct {
	ID         string      `json:"id"`
	HostID     string      `json:"hostId"`
	Name       string      `json:"name"`
	Privileges []Privilege `json:"privileges"`
	Hash       string      `json:"hash"`
	// Hint is the end of the key's text, by which an admin can tell keys apart.
	Hint      string    `json:"hint"`
	CreatedAt time.Time `json:"createdAt"`
	// LastUsedAt is right to within a minute, and zero for a key never used.
	LastUsedAt time.Time `json:"lastUsedAt,omitzero"`
}

// Require returns a Forbidden fault naming the privilege, unless the key has it.
func (k *Key) Require(privilege Privilege) error {
	if slices.Contains(k.Privileges, privilege) {
		return nil
	}
	return fault.New(fault.Forbidden, "This API key lacks the privilege %s (%s).", privilege, privilege.Label())
}

// Keys stores keys. Nothing is cached, so a revocation holds on every replica at once.
type Keys struct {
	table *store.Table[Key]
	now   func() time.Time
}

// New returns the keys in the given store.
func New(backend store.Backend, now func() time.Time) *Keys {
	return &Keys{table: store.NewTable[Key](backend, store.APIKeys, nil), now: now}
}

// Create stores a key and returns its text, which cannot be had again.
func (k *Keys) Create(ctx context.Context, hostID, name string, privileges []Privilege) (key *Key, text string, err error) {
	name = strings.TrimSpace(name)
	var bad fault.Fields
	if name == "" || utf8.RuneCountInString(name) > maxNameLength {
		bad.Add("name", "must have 1 to %d characters", maxNameLength)
	}
	if len(privileges) == 0 {
		bad.Add("privileges", "must name at least one privilege")
	}
	if err := bad.Err("The API key was not created."); err != nil {
		return nil, "", err
	}
	now := k.now().UTC()
	key = &Key{ID: ids.New(now), HostID: hostID, Name: name, Privileges: privileges, CreatedAt: now}
	text = strings.Join([]string{"cs", hostID, key.ID, rand.Text()}, "_")
	key.Hash, key.Hint = ids.Hash(text), text[len(text)-hintLength:]
	if err := k.table.Create(ctx, hostID, key.ID, key); err != nil {
		return nil, "", err
	}
	return key, text, nil
}

// List returns a host's keys, newest first.
func (k *Keys) List(ctx context.Context, hostID string) ([]*Key, error) {
	return store.Collect(store.SkipDamaged(k.table.All(ctx, store.Query{Scope: hostID, Descending: true})))
}

// Revoke removes a key, or returns a NotFound fault.
func (k *Keys) Revoke(ctx context.Context, hostID, id string) error {
	err := k.table.Delete(ctx, hostID, id)
	if errors.Is(err, store.ErrNotFound) {
		return fault.New(fault.NotFound, "There is no such API key. It may have been revoked already.")
	}
	return err
}

// Authenticate returns the key with this text and notes its use, or returns an Unauthenticated
// fault. Whether the key's host is still served is for the caller to check.
func (k *Keys) Authenticate(ctx context.Context, text string) (*Key, error) {
	parts := keyFormat.FindStringSubmatch(text)
	if parts == nil {
		return nil, errRefused
	}
	row, err := k.table.Read(ctx, parts[1], parts[2])
	if errors.Is(err, store.ErrNotFound) {
		return nil, errRefused
	} else if err != nil {
		return nil, err
	}
	if subtle.ConstantTimeCompare([]byte(row.Value.Hash), []byte(ids.Hash(text))) != 1 {
		return nil, errRefused
	}
	now := k.now().UTC()
	// A store that takes no writes should still serve reads, so a failure to note the use is let pass.
	_, _ = k.table.UpdateRow(ctx, row, func(key *Key) error {
		if now.Sub(key.LastUsedAt) < usePrecision {
			return store.ErrUnchanged
		}
		key.LastUsedAt = now
		return nil
	})
	return row.Value, nil
}
