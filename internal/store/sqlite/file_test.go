package sqlite_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/sqlite"
	"github.com/countersign/countersign/internal/store/storetest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, path string) *sqlite.Store {
	t.Helper()
	backend, err := sqlite.Open(t.Context(), path)
	must(t, err)
	storetest.CloseAfter(t, backend)
	return backend
}

func TestFilesAreForTheOwnerAlone(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	folder := filepath.Join(t.TempDir(), "my data?#%41é")
	path := filepath.Join(folder, "test.db")
	must(t, open(t, path).Insert(t.Context(), store.Hosts, store.Record{Scope: "a", ID: "1"}))
	for name, want := range map[string]os.FileMode{folder: 0o700, path: 0o600, path + "-wal": 0o600, path + "-shm": 0o600} {
		info, err := os.Stat(name)
		must(t, err)
		if info.Mode().Perm() != want {
			t.Errorf("%s has mode %v", name, info.Mode())
		}
	}
}

func TestErasedDataLeavesTheDisk(t *testing.T) {
	t.Parallel()
	ctx, folder := t.Context(), t.TempDir()
	backend := open(t, filepath.Join(folder, "test.db"))
	for i, scope := range []string{"replaced", "deleted", "uninstalled"} {
		must(t, backend.Insert(ctx, store.Accounts, store.Record{
			Scope: scope, ID: "1", Version: 1, Body: bytes.Repeat([]byte("planted "), 2000),
			Index: store.Index{Keys: []string{"planted"}, Unique: [2]string{fmt.Sprint("planted", i)}},
		}))
	}
	must(t, backend.Replace(ctx, store.Accounts, store.Record{Scope: "replaced", ID: "1", Version: 2, Body: []byte("survivor")}))
	must(t, backend.Delete(ctx, store.Accounts, "deleted", "1", 0))
	must(t, backend.DeleteScope(ctx, store.Accounts, "uninstalled"))
	must(t, backend.Close())

	files, err := filepath.Glob(filepath.Join(folder, "*"))
	must(t, err)
	content, err := os.ReadFile(files[0])
	must(t, err)
	if len(files) != 1 || bytes.Contains(content, []byte("planted")) || !bytes.Contains(content, []byte("survivor")) {
		t.Errorf("%v still hold erased text, or lost what was kept", files)
	}
}

func TestOtherFilesAreRefusedUntouched(t *testing.T) {
	t.Parallel()
	text, foreign := filepath.Join(t.TempDir(), "text"), filepath.Join(t.TempDir(), "foreign")
	must(t, os.WriteFile(text, bytes.Repeat([]byte("notes "), 100), 0o600))
	_, err := outsider(t, foreign).ExecContext(t.Context(), "CREATE TABLE theirs (id)")
	must(t, err)
	for path, want := range map[string]string{text: "not a database", foreign: "another program"} {
		before, _ := os.ReadFile(path)
		_, err := sqlite.Open(t.Context(), path)
		after, _ := os.ReadFile(path)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) || !bytes.Equal(before, after) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestLockedDatabaseFailsWritesPlainlyAndStillReads(t *testing.T) {
	t.Parallel()
	ctx, path := t.Context(), filepath.Join(t.TempDir(), "test.db")
	backend, holder, record := open(t, path), outsider(t, path), store.Record{Scope: "a", ID: "1"}
	_, err := holder.ExecContext(ctx, "BEGIN IMMEDIATE")
	must(t, err)
	err = backend.Insert(ctx, store.Approvals, record)
	if err == nil || errors.Is(err, store.ErrUncertain) || !strings.Contains(err.Error(), "another process") {
		t.Errorf("got %v", err)
	}
	must(t, open(t, path).Ping(ctx))
	_, err = holder.ExecContext(ctx, "ROLLBACK")
	must(t, err)
	must(t, backend.Insert(ctx, store.Approvals, record))
}
