package store

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"
)

// SweepParts removes the parts that killed writers left behind, around each part whose check is due.
func (t *Table[T]) SweepParts(ctx context.Context) error {
	for {
		due, err := t.backend.Due(ctx, Parts, t.splitting.now(), nil, batchSize)
		if err != nil {
			return err
		}
		byOwner := map[Ref][]string{}
		for _, p := range due {
			ownerID, _, _ := strings.Cut(p.ID, "/")
			owner := Ref{Scope: p.Scope, ID: ownerID}
			byOwner[owner] = append(byOwner[owner], p.ID)
		}
		for owner, dueIDs := range byOwner {
			if err := t.sweepPartsOf(ctx, owner, dueIDs); err != nil {
				return err
			}
		}
		if len(due) < batchSize {
			return nil
		}
	}
}

// orphanDelay is how long a part is kept whose record has never been written.
const orphanDelay = 24 * time.Hour

func (t *Table[T]) sweepPartsOf(ctx context.Context, owner Ref, dueIDs []string) error {
	row, err := t.readSettled(ctx, owner, dueIDs)
	switch {
	case errors.Is(err, ErrNotFound):
		return t.sweepOrphans(ctx, owner, dueIDs)
	case errors.Is(err, ErrDamaged):
		return t.markChecked(ctx, owner, dueIDs) // Its parts may be all that can be saved of it.
	case err != nil:
		return err
	}
	named := map[string]bool{}
	for _, p := range row.parts.without(nil) {
		named[partID(owner, p.name)] = true
	}
	query := Query{Scope: owner.Scope, Above: owner.ID + "/", Below: owner.ID + "0", Limit: batchSize} // "0" follows "/".
	for {
		parts, err := t.backend.Find(ctx, Parts, query)
		for i := 0; err == nil && i < len(parts); i++ {
			// The writer of a later version may still be on its way to the commit.
			if id := parts[i].ID; !named[id] && versionOf(owner, id) <= row.version {
				err = UnlessMissing(t.backend.Delete(ctx, Parts, owner.Scope, id, 0))
			}
		}
		if err != nil {
			return err
		}
		if len(parts) < batchSize {
			return t.markChecked(ctx, owner, dueIDs)
		}
		query = query.after(parts[len(parts)-1].ID)
	}
}

func versionOf(owner Ref, id string) int64 {
	digits, _, _ := strings.Cut(strings.TrimPrefix(id, owner.ID+"/"), "/")
	version, _ := strconv.ParseInt(digits, 10, 64) // Nothing but newPartName makes names.
	return version
}

// readSettled reads a record once no write that made one of these parts can commit any more.
// It sees to that by taking the version that such a write is meant for.
func (t *Table[T]) readSettled(ctx context.Context, owner Ref, partIDs []string) (Row[T], error) {
	row, err := t.Read(ctx, owner.Scope, owner.ID)
	if err != nil || !slices.ContainsFunc(partIDs, func(id string) bool { return versionOf(owner, id) > row.version }) {
		return row, err
	}
	if _, err := t.UpdateRow(ctx, row, func(*T) error { return nil }); err != nil {
		return row, err
	}
	return t.Read(ctx, owner.Scope, owner.ID)
}

// sweepOrphans handles parts without a record. Those of a record that was set aside stay. Others go at their
// second check, since the first may have come early by a wrong clock, while the record was about to be written.
func (t *Table[T]) sweepOrphans(ctx context.Context, owner Ref, ids []string) error {
	name := t.collection.Name + "/" + owner.ID
	kept, err := t.backend.Find(ctx, SetAside, Query{Scope: owner.Scope, Above: name + "/", Below: name + "0", Limit: 1})
	if err != nil {
		return err
	}
	if len(kept) > 0 {
		return t.markChecked(ctx, owner, ids)
	}
	return t.eachPart(ctx, owner, ids, func(p Record) error {
		if p.Version > 1 {
			return t.backend.Delete(ctx, Parts, p.Scope, p.ID, 0)
		}
		return t.checkAgainAt(ctx, p, t.splitting.now().Add(orphanDelay))
	})
}

func (t *Table[T]) markChecked(ctx context.Context, owner Ref, ids []string) error {
	return t.eachPart(ctx, owner, ids, func(p Record) error { return t.checkAgainAt(ctx, p, time.Time{}) })
}

func (t *Table[T]) checkAgainAt(ctx context.Context, p Record, at time.Time) error {
	p.Version, p.Due = p.Version+1, at
	return t.backend.Replace(ctx, Parts, p)
}

// eachPart passes over the parts that someone else removes or checks meanwhile.
func (t *Table[T]) eachPart(ctx context.Context, owner Ref, ids []string, do func(Record) error) error {
	return inParallel(ids, func(id string) error {
		p, err := t.backend.Get(ctx, Parts, owner.Scope, id)
		if err == nil {
			err = do(p)
		}
		if IsRefusal(err) {
			return nil
		}
		return err
	})
}
