package host

import (
	"context"
	"errors"
	"iter"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
)

// CacheTime is the longest that one replica serves a host after another has changed it.
const CacheTime = 2 * time.Second

const cacheSize = 20_000

var errUnknown = fault.New(fault.NotFound, "Countersign is not installed on this site.").Because(store.ErrNotFound)

// Registry stores hosts. The hosts it returns are shared: change them only through Update.
type Registry struct {
	table *store.Table[Host]
	cache *cache.Cache[*Host]
	// generation is part of every cache key, so that a write here also voids reads still in flight.
	generation atomic.Uint64
}

// NewRegistry returns a registry on the given store.
func NewRegistry(backend store.Backend) *Registry {
	return &Registry{
		table: store.NewTable(backend, store.Hosts, index),
		// The real clock: this bounds the lag between replicas, and is no rule of the product.
		cache: cache.New[*Host](cacheSize, CacheTime, time.Now),
	}
}

func index(h *Host) store.Index {
	var install string
	switch {
	case h.Connect != nil:
		install = connectKey(h.Connect.ClientKey)
	case h.Forge != nil:
		install = forgeKey(h.Forge.InstallationID, h.Product)
	}
	keys := []string{siteKey(h.BaseURL)}
	if install != "" {
		keys = append(keys, install)
	}
	if h.CloudID != "" {
		keys = append(keys, cloudKey(h))
	}
	if h.Handover != nil {
		// Still found by its installation, which the earlier host may now claim.
		install = ""
	}
	return store.Index{Keys: keys, Unique: [2]string{install}}
}

func connectKey(clientKey string) string { return "connect/" + clientKey }

func forgeKey(installationID string, product Product) string {
	return "forge/" + string(product) + "/" + installationID
}

func siteKey(baseURL string) string {
	return "site/" + strings.ToLower(strings.TrimRight(strings.TrimSpace(baseURL), "/"))
}

// Get returns a host in any state, or a NotFound fault.
func (r *Registry) Get(ctx context.Context, id string) (*Host, error) {
	return r.cached(ctx, "id/"+id, func(ctx context.Context) (*Host, error) {
		return r.table.Get(ctx, store.Instance, id)
	})
}

// ByClientKey returns the host of a Connect installation, in any state.
func (r *Registry) ByClientKey(ctx context.Context, clientKey string) (*Host, error) {
	return r.byKey(ctx, connectKey(clientKey))
}

// ByInstallation returns one product's host of a Forge installation, in any state.
func (r *Registry) ByInstallation(ctx context.Context, installationID string, product Product) (*Host, error) {
	return r.byKey(ctx, forgeKey(installationID, product))
}

// AtBaseURL lists the hosts that are or were at a base URL, newest first.
// A URL never identifies a tenant: use this only on an operator's or admin's word.
func (r *Registry) AtBaseURL(ctx context.Context, baseURL string) ([]*Host, error) {
	return store.Collect(r.table.All(ctx, store.Query{Scope: store.Instance, Key: siteKey(baseURL), Descending: true}))
}

// All yields every host whose record is not damaged.
func (r *Registry) All(ctx context.Context) iter.Seq2[*Host, error] {
	return store.SkipDamaged(r.table.All(ctx, store.Query{Scope: store.Instance}))
}

// Create stores a new host, or reports store.ErrDuplicate if its installation has one.
func (r *Registry) Create(ctx context.Context, h *Host) error {
	defer r.generation.Add(1)
	return r.table.Create(ctx, store.Instance, h.ID, h)
}

// Update changes a host atomically, as store.Table.Update does.
func (r *Registry) Update(ctx context.Context, id string, change func(*Host) error) (*Host, error) {
	defer r.generation.Add(1)
	return orUnknown(r.table.Update(ctx, store.Instance, id, change))
}

// Delete removes the host's own record, and none of its data.
func (r *Registry) Delete(ctx context.Context, id string) error {
	defer r.generation.Add(1)
	return r.table.Delete(ctx, store.Instance, id)
}

func (r *Registry) byKey(ctx context.Context, key string) (*Host, error) {
	return r.cached(ctx, key, func(ctx context.Context) (*Host, error) {
		return r.table.First(ctx, store.Query{Scope: store.Instance, Key: key})
	})
}

func (r *Registry) cached(ctx context.Context, key string, load func(context.Context) (*Host, error)) (*Host, error) {
	return orUnknown(r.cache.Get(ctx, strconv.FormatUint(r.generation.Load(), 36)+"/"+key, load))
}

func orUnknown(h *Host, err error) (*Host, error) {
	if errors.Is(err, store.ErrNotFound) {
		return nil, errUnknown
	}
	return h, err
}
