package backup_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/backup"
	"github.com/countersign/countersign/internal/store/storetest"
)

var (
	noon  = time.Date(2030, time.March, 4, 12, 0, 0, 0, time.UTC)
	quiet = &backup.Progress{To: io.Discard, Now: time.Now}
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sample returns a store with one record in each collection.
func sample(t *testing.T) store.Backend {
	t.Helper()
	backend := storetest.Temp(t)
	for i, c := range store.Collections() {
		must(t, backend.Insert(t.Context(), c, store.Record{
			Scope: "site", ID: "é", Version: int64(i + 1), Body: []byte("line\n\xff" + c.Name),
			Index: store.Index{Keys: []string{"b", "a"}, Unique: [2]string{"", "u"}, Due: noon},
		}))
	}
	return backend
}

func list(t *testing.T, records backup.Records) map[string][]store.Record {
	t.Helper()
	all := map[string][]store.Record{}
	must(t, records(func(c store.Collection, record store.Record) error {
		all[c.Name] = append(all[c.Name], record)
		return nil
	}))
	return all
}

func save(t *testing.T, records backup.Records) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "store.backup")
	_, err := backup.Save(t.Context(), path, records, noon, "key")
	must(t, err)
	return path
}

func TestRestoredStoreEqualsTheOriginal(t *testing.T) {
	t.Parallel()
	original, restored := backup.Of(t.Context(), sample(t)), storetest.Temp(t)
	archive, err := backup.Open(t.Context(), save(t, original))
	must(t, err)
	count, err := backup.Fill(t.Context(), restored, archive.Records(t.Context()), quiet)
	must(t, err)
	if want := len(store.Collections()); count != want || archive.Count != want || archive.KeyID != "key" || !archive.CreatedAt.Equal(noon) {
		t.Errorf("restored %d records of %+v", count, archive)
	}
	if diff := cmp.Diff(list(t, original), list(t, backup.Of(t.Context(), restored))); diff != "" {
		t.Error(diff)
	}
}

func TestBackupShowsOneInstantWhileWritesGoOn(t *testing.T) {
	t.Parallel()
	backend := sample(t)
	before := list(t, backup.Of(t.Context(), backend))
	path := save(t, func(visit func(store.Collection, store.Record) error) error {
		return backup.Of(t.Context(), backend)(func(c store.Collection, record store.Record) error {
			must(t, backend.Insert(t.Context(), store.SigningKeys, store.Record{Scope: "site", ID: c.Name}))
			return visit(c, record)
		})
	})
	archive, err := backup.Open(t.Context(), path)
	must(t, err)
	if diff := cmp.Diff(before, list(t, archive.Records(t.Context()))); diff != "" {
		t.Error(diff)
	}
}

func TestFailedBackupLeavesTheEarlierFileAlone(t *testing.T) {
	t.Parallel()
	path := save(t, backup.Of(t.Context(), sample(t)))
	broken := errors.New("the store broke")
	_, err := backup.Save(t.Context(), path, func(func(store.Collection, store.Record) error) error { return broken }, noon, "")
	if !errors.Is(err, broken) {
		t.Fatalf("got %v", err)
	}
	archive, err := backup.Open(t.Context(), path)
	must(t, err)
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 || archive.Count == 0 {
		t.Errorf("the folder holds %v, the file %d records", files, archive.Count)
	}
}

func opening(t *testing.T, content []byte) error {
	t.Helper()
	path := filepath.Join(t.TempDir(), "bad.backup")
	must(t, os.WriteFile(path, content, 0o600))
	_, err := backup.Open(t.Context(), path)
	return err
}

func compress(text string) []byte {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, _ = io.WriteString(writer, text)
	_ = writer.Close()
	return packed.Bytes()
}

func TestBadArchivesAreRefusedWithTheCause(t *testing.T) {
	t.Parallel()
	whole, err := os.ReadFile(save(t, backup.Of(t.Context(), sample(t))))
	must(t, err)
	for _, size := range []int{20, len(whole) / 2, len(whole) - 9, len(whole) - 1} {
		if err := opening(t, whole[:size]); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%d of %d bytes: %v", size, len(whole), err)
		}
	}
	plain, err := gzip.NewReader(bytes.NewReader(whole))
	must(t, err)
	raw, err := io.ReadAll(plain)
	must(t, err)
	text := string(raw)
	records, _, _ := strings.Cut(text, `{"sha256"`)
	edit := func(old, replacement string) []byte { return compress(strings.Replace(text, old, replacement, 1)) }
	format := func(version int) string { return fmt.Sprintf(`"format":%d`, version) }
	for name, bad := range map[string]struct {
		content []byte
		want    string
	}{
		"empty":              {nil, "not a Countersign backup"},
		"another gzip file":  {compress("{}\n"), "not a Countersign backup"},
		"a database":         {[]byte("SQLite format 3\x00"), "not a Countersign backup"},
		"edited":             {edit("line", "lime"), "checksum does not match"},
		"no last line":       {compress(records), "cut short"},
		"two in one":         {compress(text + text), "goes on after"},
		"newer":              {edit(format(store.FormatVersion), format(store.FormatVersion+1)), "upgrade Countersign"},
		"unknown collection": {edit(`"hosts"`, `"ghosts"`), "ghosts"},
		"huge record":        {edit(`"size":`, `"size":99999999999`), "bytes in"},
		"endless line":       {compress(strings.Repeat("x", 9<<20)), "not a Countersign backup"},
	} {
		if err := opening(t, bad.content); err == nil || !strings.Contains(err.Error(), bad.want) {
			t.Errorf("%s: got %v, want %q", name, err, bad.want)
		}
	}
}

func TestFillRefusesAStoreThatHoldsAnything(t *testing.T) {
	t.Parallel()
	target := storetest.Temp(t)
	must(t, target.Insert(t.Context(), store.SigningKeys, store.Record{Scope: store.Instance, ID: "1"}))
	if _, err := backup.Fill(t.Context(), target, backup.Of(t.Context(), sample(t)), quiet); !errors.Is(err, backup.ErrNotEmpty) {
		t.Errorf("got %v", err)
	}
	if held := list(t, backup.Of(t.Context(), target)); len(held) != 1 {
		t.Errorf("the store now holds %v", held)
	}
}

func TestComparisonNoticesAWriteDuringTheCopy(t *testing.T) {
	t.Parallel()
	source := sample(t)
	changing := func(visit func(store.Collection, store.Record) error) error {
		record, err := source.Get(t.Context(), store.Approvals, "site", "é")
		record.Version++
		return errors.Join(err, backup.Of(t.Context(), source)(visit), source.Replace(t.Context(), store.Approvals, record))
	}
	if _, err := backup.Fill(t.Context(), storetest.Temp(t), changing, quiet); err == nil || !strings.Contains(err.Error(), "approvals differ") {
		t.Errorf("got %v", err)
	}
}

func TestProgressIsReportedAsTimePasses(t *testing.T) {
	t.Parallel()
	var said strings.Builder
	clock := noon
	progress := backup.Progress{To: &said, Now: func() time.Time { clock = clock.Add(time.Second); return clock }}
	list(t, progress.Of("Copying", backup.Of(t.Context(), sample(t))))
	if want := "Copying...\n  2 records, now at approvals\n  4 records"; !strings.HasPrefix(said.String(), want) {
		t.Errorf("said %q", said.String())
	}
}
