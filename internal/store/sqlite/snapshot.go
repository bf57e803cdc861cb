package sqlite

import (
	"context"
	"database/sql"
	"time"

	"github.com/countersign/countersign/internal/store"
)

// Each implements store.Backend.
func (s *Store) Each(ctx context.Context, c store.Collection, visit func(store.Record) error) error {
	return s.Snapshot(ctx, func(view store.Source) error { return view.Each(ctx, c, visit) })
}

// Snapshot implements store.Snapshotter. The view is fixed by its first read.
func (s *Store) Snapshot(ctx context.Context, read func(store.Source) error) error {
	// A connection of its own: a walk is long, and its visitor may need the pool.
	db, err := connect(s.path, readerPragmas, 1)
	if err != nil {
		return err
	}
	defer db.Close()
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // Nothing was written.
	return read(snapshot{tx: tx})
}

type snapshot struct{ tx *sql.Tx }

func (s snapshot) Each(ctx context.Context, c store.Collection, visit func(store.Record) error) error {
	rows, err := s.tx.QueryContext(ctx, selectAll, c.Name)
	if err != nil {
		return err
	}
	return scanRows(rows, func(rows *sql.Rows) error {
		record, err := scanWhole(rows)
		if err != nil {
			return err
		}
		return visit(record)
	})
}

func scanWhole(rows *sql.Rows) (store.Record, error) {
	var (
		record store.Record
		due    sql.NullInt64
		unique [2]sql.NullString
		packed []byte
	)
	err := rows.Scan(&record.Scope, &record.ID, &record.Version, &due, &unique[0], &unique[1], &packed, &record.Body)
	if err != nil {
		return store.Record{}, err
	}
	if due.Valid {
		record.Due = time.UnixMilli(due.Int64).UTC()
	}
	record.Unique = [2]string{unique[0].String, unique[1].String}
	record.Keys, err = unpackKeys(packed)
	return record, err
}
