package sqlite

import (
	"context"
	"database/sql"
	"sync"
)

// preparer is a set of connections, or a single one.
type preparer interface {
	PrepareContext(ctx context.Context, query string) (*sql.Stmt, error)
}

// statements compiles each query once, when it is first used.
type statements struct {
	compiled sync.Map
}

func (s *statements) get(on preparer, query string) (*sql.Stmt, error) {
	if known, ok := s.compiled.Load(query); ok {
		return known.(*sql.Stmt), nil
	}
	statement, err := on.PrepareContext(context.Background(), query)
	if err != nil {
		return nil, err
	}
	if known, raced := s.compiled.LoadOrStore(query, statement); raced {
		return known.(*sql.Stmt), statement.Close()
	}
	return statement, nil
}

// pool runs queries on a set of connections.
type pool struct {
	db *sql.DB
	statements
}

// query runs a short read to its end. Watching the context meanwhile would cost two goroutines.
func (p *pool) query(ctx context.Context, query string, args []any, scan func(*sql.Rows) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	statement, err := p.get(p.db, query)
	if err != nil {
		return err
	}
	rows, err := statement.QueryContext(context.Background(), args...)
	if err != nil {
		return err
	}
	return scanRows(rows, scan)
}

func scanRows(rows *sql.Rows, scan func(*sql.Rows) error) error {
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}
