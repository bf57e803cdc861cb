package sqlite

import (
	"context"
	"database/sql"
	"errors"

	"github.com/countersign/countersign/internal/store"
)

// eraseBatch bounds how long erasing a scope holds up other writes.
const eraseBatch = 100

// Insert implements store.Backend.
func (s *Store) Insert(ctx context.Context, c store.Collection, record store.Record) error {
	record.Index = record.Canonical(c)
	values := append([]any{c.Name, record.Scope, record.ID}, columns(record)...)
	return s.writer.do(ctx, func(tx *session) error {
		if err := tx.exec(insertRecord, values...); err != nil {
			return asDuplicate(err)
		}
		return tx.changeKeys(c, record.Ref(), nil, record.Keys)
	})
}

// Replace implements store.Backend.
func (s *Store) Replace(ctx context.Context, c store.Collection, record store.Record) error {
	record.Index = record.Canonical(c)
	values := columns(record)
	return s.writer.do(ctx, func(tx *session) error {
		old, err := tx.header(c, record.Ref())
		if errors.Is(err, store.ErrNotFound) || err == nil && old.version != record.Version-1 {
			return store.ErrStale
		} else if err != nil {
			return err
		}
		if err := tx.exec(updateRecord, append(values, old.rowID)...); err != nil {
			return asDuplicate(err)
		}
		return tx.changeKeys(c, record.Ref(), old.keys, record.Keys)
	})
}

// Delete implements store.Backend.
func (s *Store) Delete(ctx context.Context, c store.Collection, scope, id string, version int64) error {
	return s.writer.do(ctx, func(tx *session) error {
		return tx.remove(c, store.Ref{Scope: scope, ID: id}, version)
	})
}

// DeleteScope implements store.Backend.
func (s *Store) DeleteScope(ctx context.Context, c store.Collection, scope string) error {
	for {
		var refs []store.Ref
		err := s.readers.query(ctx, selectIDs, []any{c.Name, scope, eraseBatch}, func(rows *sql.Rows) error {
			refs = append(refs, store.Ref{Scope: scope})
			return rows.Scan(&refs[len(refs)-1].ID)
		})
		if err != nil || len(refs) == 0 {
			return err
		}
		if err := s.writer.do(ctx, func(tx *session) error { return tx.removeAll(c, refs) }); err != nil {
			return err
		}
	}
}

// columns lists a record's values from version to body, in the order of the table.
func columns(record store.Record) []any {
	values := []any{record.Version, nil, nil, nil, packKeys(record.Keys), record.Body}
	if !record.Due.IsZero() {
		values[1] = record.Due.UnixMilli()
	}
	for slot, value := range record.Unique {
		if value != "" {
			values[2+slot] = value
		}
	}
	return values
}

// header is what a write needs to know of the stored record.
type header struct {
	rowID, version int64
	keys           []string
}

func (s *session) header(c store.Collection, ref store.Ref) (header, error) {
	var found header
	var packed []byte
	err := s.scan(selectHeader, []any{c.Name, ref.Scope, ref.ID}, &found.rowID, &found.version, &packed)
	if errors.Is(err, sql.ErrNoRows) {
		return header{}, store.ErrNotFound
	} else if err != nil {
		return header{}, err
	}
	found.keys, err = unpackKeys(packed)
	return found, err
}

func (s *session) remove(c store.Collection, ref store.Ref, version int64) error {
	old, err := s.header(c, ref)
	if err != nil {
		return err
	}
	if version != 0 && version != old.version {
		return store.ErrNotFound
	}
	if err := s.exec(deleteRecord, old.rowID); err != nil {
		return err
	}
	return s.changeKeys(c, ref, old.keys, nil)
}

func (s *session) removeAll(c store.Collection, refs []store.Ref) error {
	for _, ref := range refs {
		if err := store.UnlessMissing(s.remove(c, ref, 0)); err != nil {
			return err
		}
	}
	return nil
}
