package sqlite

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"github.com/countersign/countersign/internal/store"
)

// aboveEveryID stands for no upper bound: SQLite sorts any blob after all text.
var aboveEveryID = []byte{0}

// Get implements store.Backend.
func (s *Store) Get(ctx context.Context, c store.Collection, scope, id string) (store.Record, error) {
	record, found := store.Record{Scope: scope, ID: id}, false
	err := s.readers.query(ctx, selectRecord, []any{c.Name, scope, id}, func(rows *sql.Rows) error {
		found = true
		return rows.Scan(&record.Version, &record.Body)
	})
	if err != nil {
		return store.Record{}, err
	}
	if !found {
		return store.Record{}, store.ErrNotFound
	}
	return record, nil
}

// Find implements store.Backend.
func (s *Store) Find(ctx context.Context, c store.Collection, query store.Query) ([]store.Record, error) {
	if err := query.Check(); err != nil {
		return nil, err
	}
	var below any = query.Below
	if query.Below == "" {
		below = aboveEveryID
	}
	var records []store.Record
	args := []any{c.Name, query.Scope, query.Key, query.Above, below, query.Limit}
	err := s.readers.query(ctx, findStatement(query), args, func(rows *sql.Rows) error {
		var record store.Record
		err := rows.Scan(&record.Scope, &record.ID, &record.Version, &record.Body)
		records = append(records, record)
		return err
	})
	return records, err
}

func findStatement(query store.Query) string {
	chosen := findInScope
	if query.AcrossScopes {
		chosen = findAcrossScopes
	} else if query.Key != "" {
		chosen = findByKey
	}
	if query.Descending {
		return chosen.descending
	}
	return chosen.ascending
}

// Due implements store.Backend.
func (s *Store) Due(ctx context.Context, c store.Collection, now time.Time, skipScopes []string, limit int) ([]store.DueRecord, error) {
	skipped, err := json.Marshal(append([]string{}, skipScopes...))
	if err != nil {
		return nil, err
	}
	var records []store.DueRecord
	args := []any{c.Name, now.UnixMilli(), string(skipped), max(limit, 0)}
	err = s.readers.query(ctx, selectDue, args, func(rows *sql.Rows) error {
		var ref store.Ref
		var due int64
		err := rows.Scan(&ref.Scope, &ref.ID, &due)
		records = append(records, store.DueRecord{Ref: ref, Due: time.UnixMilli(due).UTC()})
		return err
	})
	return records, err
}
