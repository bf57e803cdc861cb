package storetest

import (
	"path/filepath"
	"testing"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/sqlite"
)

// Temp returns an empty SQLite store that lasts as long as the test.
func Temp(t testing.TB) store.Backend {
	t.Helper()
	backend, err := sqlite.Open(t.Context(), filepath.Join(t.TempDir(), "test.db"))
	if err != nil {
		t.Fatal(err)
	}
	CloseAfter(t, backend)
	return backend
}

// CloseAfter closes the backend when the test ends.
func CloseAfter(t testing.TB, backend store.Backend) {
	t.Helper()
	t.Cleanup(func() {
		if err := backend.Close(); err != nil {
			t.Errorf("close the store: %v", err)
		}
	})
}
