package sqlite

import (
	"context"
	"database/sql"
	"errors"
)

// session is the writer's connection. Only the writer's goroutine uses it.
type session struct {
	conn *sql.Conn
	statements
}

func (s *session) exec(query string, args ...any) error {
	statement, err := s.get(s.conn, query)
	if err != nil {
		return err
	}
	_, err = statement.ExecContext(context.Background(), args...)
	return err
}

func (s *session) scan(query string, args []any, into ...any) error {
	statement, err := s.get(s.conn, query)
	if err != nil {
		return err
	}
	return statement.QueryRowContext(context.Background(), args...).Scan(into...)
}

// emptyLog folds the write-ahead log into the database and truncates it, unless it is in use.
func (s *session) emptyLog() (emptied bool) {
	var busy, frames, copied int
	err := s.scan(`PRAGMA wal_checkpoint(TRUNCATE)`, nil, &busy, &frames, &copied)
	return err == nil && busy == 0
}

// close ends the statements first: SQLite keeps a connection, and its log, open while any remain.
func (s *session) close() error {
	var failures []error
	for _, statement := range s.compiled.Range {
		failures = append(failures, statement.(*sql.Stmt).Close())
	}
	return errors.Join(append(failures, s.conn.Close())...)
}
