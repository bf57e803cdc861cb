package sqlite_test

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/sqlite"
	"github.com/countersign/countersign/internal/store/storetest"
)

func TestConformance(t *testing.T) {
	t.Parallel()
	storetest.Run(t, func(t *testing.T) storetest.Database {
		path := filepath.Join(t.TempDir(), "test.db")
		return storetest.Database{
			Open: func() (store.Backend, error) { return sqlite.Open(t.Context(), path) },
			SetFormat: func(version int) error {
				_, err := outsider(t, path).ExecContext(t.Context(), fmt.Sprint("PRAGMA user_version = ", version))
				return err
			},
		}
	})
}

// outsider opens the file as another program would.
func outsider(t *testing.T, path string) *sql.DB {
	t.Helper()
	db, err := sql.Open("sqlite", path)
	if err != nil {
		t.Fatal(err)
	}
	db.SetMaxOpenConns(1)
	t.Cleanup(func() { _ = db.Close() })
	return db
}
