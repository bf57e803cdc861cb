// Package damage finds the records that cannot be decoded, and sets them aside with their bytes.
package damage

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

// Found is a damaged record, as it is stored.
type Found struct {
	Collection store.Collection
	store.Record
	Cause error
}

// Find reads every record, and returns the damaged ones. With an error it returns those found so far.
func Find(ctx context.Context, backend store.Backend) (found []Found, err error) {
	approvals := ledger.New(backend, time.Now)
	for _, c := range store.Collections() {
		err = backend.Each(ctx, c, func(record store.Record) error {
			err := check(ctx, approvals, c, record)
			if damaged, ok := errors.AsType[*store.DamagedError](err); ok {
				found = append(found, Found{Collection: c, Record: record, Cause: damaged.Cause})
				return nil
			}
			return store.UnlessMissing(err)
		})
		if err != nil {
			return found, err
		}
	}
	return found, nil
}

func check(ctx context.Context, approvals *ledger.Ledger, c store.Collection, record store.Record) error {
	switch c {
	case store.Approvals:
		_, err := approvals.Get(ctx, record.Scope, record.ID)
		return err
	case store.Definitions:
		return store.Check[approval.Definition](c, record)
	case store.Delegations:
		return store.Check[approval.Delegation](c, record)
	case store.Hosts:
		return store.Check[host.Host](c, record)
	}
	return store.Check[json.RawMessage](c, record)
}

// SetAside moves a damaged record to store.SetAside. The copy is stored first, so a kill loses nothing.
func SetAside(ctx context.Context, backend store.Backend, found Found, now time.Time) error {
	kept := store.Kept{
		Collection: found.Collection.Name, Scope: found.Scope, ID: found.ID,
		Keys: found.Keys, Body: found.Body, At: now.UTC(),
	}
	name := fmt.Sprintf("%s/%s/%d", kept.Collection, kept.ID, found.Version)
	if err := store.KeptTable(backend).Create(ctx, found.Scope, name, &kept); err != nil && !errors.Is(err, store.ErrDuplicate) {
		return err
	}
	if found.Collection == store.Approvals {
		if err := ledger.NewStaleItems(backend).Add(ctx, found.Scope, found.Keys...); err != nil {
			return err
		}
	}
	return backend.Delete(ctx, found.Collection, found.Scope, found.ID, found.Version)
}

// Kept lists the records that were set aside.
func Kept(ctx context.Context, backend store.Backend) (all []store.Kept, err error) {
	err = backend.Each(ctx, store.SetAside, func(record store.Record) error {
		var kept store.Kept
		if json.Unmarshal(record.Body, &kept) == nil { // Find names one that is damaged in turn.
			all = append(all, kept)
		}
		return nil
	})
	return all, err
}
