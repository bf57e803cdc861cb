package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/countersign/countersign/internal/store"
)

// applicationID marks the file as ours. It spells "CSgn".
const applicationID = 0x4353676e

// The body is the last column so that the others are read without its overflow pages.
// records.keys repeats the record's rows in record_keys, so that a write touches only those that change.
const schema = `
CREATE TABLE IF NOT EXISTS records (
	collection TEXT NOT NULL,
	scope      TEXT NOT NULL,
	id         TEXT NOT NULL,
	version    INTEGER NOT NULL,
	due        INTEGER,
	unique0    TEXT,
	unique1    TEXT,
	keys       BLOB,
	body       BLOB
);
CREATE UNIQUE INDEX IF NOT EXISTS records_by_id ON records (collection, scope, id);
CREATE INDEX IF NOT EXISTS records_by_due ON records (collection, due, scope, id) WHERE due IS NOT NULL;
CREATE UNIQUE INDEX IF NOT EXISTS records_by_unique0 ON records (collection, unique0) WHERE unique0 IS NOT NULL;
CREATE UNIQUE INDEX IF NOT EXISTS records_by_unique1 ON records (collection, unique1) WHERE unique1 IS NOT NULL;
CREATE TABLE IF NOT EXISTS record_keys (
	collection TEXT NOT NULL,
	key        TEXT NOT NULL,
	scope      TEXT NOT NULL,
	id         TEXT NOT NULL,
	PRIMARY KEY (collection, key, scope, id)
) WITHOUT ROWID;
`

var errForeign = errors.New("this SQLite file belongs to another program")

// prepareFile checks whose file this is before changing anything, and sets up an empty or older one.
// Other processes may be doing the same.
func prepareFile(ctx context.Context, conn *sql.Conn) error {
	var application, format, objects int
	err := conn.QueryRowContext(ctx, `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&application, &format, &objects)
	if err != nil {
		return err
	}
	if objects > 0 && application != applicationID {
		return errForeign
	}
	if err := store.CheckFormat(format); err != nil {
		return err
	}
	var mode string
	if err := conn.QueryRowContext(ctx, `PRAGMA journal_mode = WAL`).Scan(&mode); err != nil {
		return err
	}
	if mode != "wal" {
		return errors.New("the file system does not support SQLite's write-ahead log; use a local disk")
	}
	if objects > 0 && !store.NeedsUpgrade(format) {
		return nil
	}
	_, err = conn.ExecContext(ctx, fmt.Sprintf(`BEGIN IMMEDIATE; %s PRAGMA application_id = %d; PRAGMA user_version = %d; COMMIT`,
		schema, applicationID, store.FormatVersion))
	return err
}
