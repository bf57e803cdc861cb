package store

import (
	"context"
	"errors"
	"time"
)

// Sweep removes the records of expiring collections whose time has come.
func Sweep(ctx context.Context, backend Backend, now time.Time) error {
	for _, collection := range Collections() {
		for more := collection.Expiring; more; {
			var err error
			if more, err = sweepBatch(ctx, backend, collection, now); err != nil {
				return err
			}
		}
	}
	return nil
}

func sweepBatch(ctx context.Context, backend Backend, c Collection, now time.Time) (more bool, err error) {
	listed, err := backend.Due(ctx, c, now, nil, batchSize)
	if err != nil || len(listed) == 0 {
		return false, err
	}
	versions := map[Ref]int64{}
	for _, due := range listed {
		record, err := backend.Get(ctx, c, due.Scope, due.ID)
		if err == nil {
			versions[due.Ref] = record.Version
		} else if !errors.Is(err, ErrNotFound) {
			return false, err
		}
	}
	// A record that is still due after its version was read was due at that version. One that
	// is renewed later has another version, and survives.
	stillDue, err := backend.Due(ctx, c, now, nil, batchSize)
	for _, due := range stillDue {
		if version, read := versions[due.Ref]; read {
			if err := UnlessMissing(backend.Delete(ctx, c, due.Scope, due.ID, version)); err != nil {
				return false, err
			}
		}
	}
	return len(listed) == batchSize, err
}
