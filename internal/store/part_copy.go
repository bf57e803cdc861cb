package store

import (
	"context"
	"errors"
	"maps"
	"slices"
)

// EachWithParts visits every approval and every part of a store that may change meanwhile, each approval
// together with the parts that it names.
func EachWithParts(ctx context.Context, backend Backend, visit func(Collection, Record) error) error {
	visited := map[Ref]bool{}
	err := backend.Each(ctx, Approvals, func(record Record) error {
		record, parts, err := withParts(ctx, backend, record)
		for i := 0; err == nil && i < len(parts); i++ {
			visited[parts[i].Ref()] = true
			err = visit(Parts, parts[i])
		}
		if err != nil {
			return err
		}
		return visit(Approvals, record)
	})
	if err != nil {
		return err
	}
	return backend.Each(ctx, Parts, func(p Record) error {
		if visited[p.Ref()] {
			return nil
		}
		return visit(Parts, p)
	})
}

// withParts returns a record and its parts: those of a later version, if one of them has been replaced meanwhile.
func withParts(ctx context.Context, backend Backend, record Record) (Record, []Record, error) {
	for {
		names, _ := partNames(record.Body) // A damaged record is copied as it is.
		var parts []Record
		whole := true
		for _, name := range slices.Concat(slices.Collect(maps.Values(names))...) {
			p, err := backend.Get(ctx, Parts, record.Scope, partID(record.Ref(), name))
			switch {
			case errors.Is(err, ErrNotFound):
				whole = false
			case err != nil:
				return record, nil, err
			default:
				parts = append(parts, p)
			}
		}
		if whole {
			return record, parts, nil
		}
		later, err := backend.Get(ctx, Approvals, record.Scope, record.ID)
		if err != nil || later.Version == record.Version {
			return record, parts, UnlessMissing(err)
		}
		record = later
	}
}
