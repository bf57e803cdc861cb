package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/store"
)

func openTemp(t *testing.T) *Store {
	t.Helper()
	s, err := Open(t.Context(), filepath.Join(t.TempDir(), "test.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// inserting stores a record with a body of the given size, and then returns outcome.
func inserting(id string, size int, outcome error) func(*session) error {
	return func(tx *session) error {
		values := append([]any{store.Approvals.Name, "a", id}, columns(store.Record{Body: make([]byte, size)})...)
		if err := tx.exec(insertRecord, values...); err != nil {
			return asDuplicate(err)
		}
		return outcome
	}
}

// asOneBatch commits the changes together while the writer's goroutine is idle.
func asOneBatch(s *Store, changes ...func(*session) error) []error {
	var batch []write
	for _, change := range changes {
		batch = append(batch, write{apply: change, done: make(chan error, 1)})
	}
	s.writer.commit(batch, len(batch))
	var outcomes []error
	for _, answered := range batch {
		outcomes = append(outcomes, <-answered.done)
	}
	return outcomes
}

func wantStored(t *testing.T, s *Store, want ...string) {
	t.Helper()
	records, err := s.Find(t.Context(), store.Approvals, store.Query{Scope: "a", Limit: 10})
	var got []string
	for _, record := range records {
		got = append(got, record.ID)
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("stored %v, want %v: %v", got, want, err)
	}
}

func TestOneFailingWriteDoesNotFailItsBatch(t *testing.T) {
	t.Parallel()
	s, halfway := openTemp(t), errors.New("failed halfway")
	outcomes := asOneBatch(s, inserting("1", 1, nil), inserting("1", 1, nil), inserting("2", 1, halfway), inserting("3", 1, nil))
	for i, want := range []error{nil, store.ErrDuplicate, halfway, nil} {
		if !errors.Is(outcomes[i], want) {
			t.Errorf("write %d: got %v, want %v", i, outcomes[i], want)
		}
	}
	wantStored(t, s, "1", "3")
}

func TestFullDatabaseFailsOnlyTheWriteThatDoesNotFit(t *testing.T) {
	t.Parallel()
	s := openTemp(t)
	if err := s.writer.session.scan(`PRAGMA max_page_count = 50`, nil, new(int)); err != nil {
		t.Fatal(err)
	}
	outcomes := asOneBatch(s, inserting("1", 1, nil), inserting("2", 1<<20, nil), inserting("3", 1, nil))
	if outcomes[0] != nil || outcomes[2] != nil || !strings.Contains(fmt.Sprint(outcomes[1]), "full") || errors.Is(outcomes[1], store.ErrUncertain) {
		t.Errorf("got %v", outcomes)
	}
	wantStored(t, s, "1", "3")
}

func TestWriteCancelledInTheWritersHandsStillSucceeds(t *testing.T) {
	t.Parallel()
	s := openTemp(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := s.writer.do(ctx, func(tx *session) error {
		cancel()
		return inserting("1", 1, nil)(tx)
	})
	if err != nil {
		t.Error(err)
	}
	wantStored(t, s, "1")
}

func TestCommitsAreFlushedToTheDisk(t *testing.T) {
	t.Parallel()
	var mode string
	var synchronous int
	err := openTemp(t).writer.session.scan(`SELECT * FROM pragma_journal_mode, pragma_synchronous`, nil, &mode, &synchronous)
	if err != nil || mode != "wal" || synchronous != 2 {
		t.Errorf("journal %s, synchronous %d: %v", mode, synchronous, err)
	}
}

func TestIdleWriterCanEmptyTheLog(t *testing.T) {
	t.Parallel()
	s := openTemp(t)
	asOneBatch(s, inserting("1", 1, nil))
	wantStored(t, s, "1")
	emptied := s.writer.session.emptyLog()
	if log, err := os.Stat(s.path + "-wal"); err != nil || !emptied || log.Size() != 0 {
		t.Errorf("the log is %+v: %v", log, err)
	}
}

func TestEveryQueryUsesAnIndex(t *testing.T) {
	t.Parallel()
	s := openTemp(t)
	for query, want := range map[string]string{
		selectHeader:                "records_by_id (collection=? AND scope=? AND id=?)",
		selectRecord:                "records_by_id (collection=? AND scope=? AND id=?)",
		selectIDs:                   "records_by_id (collection=? AND scope=?)",
		selectAll:                   "records_by_id (collection=?)",
		selectDue:                   "COVERING INDEX records_by_due (collection=? AND due<?)",
		deleteKey:                   "PRIMARY KEY (collection=? AND key=? AND scope=? AND id=?)",
		findInScope.ascending:       "records_by_id (collection=? AND scope=? AND id>? AND id<?)",
		findInScope.descending:      "records_by_id (collection=? AND scope=? AND id>? AND id<?)",
		findByKey.ascending:         "PRIMARY KEY (collection=? AND key=? AND scope=? AND id>? AND id<?)",
		findByKey.descending:        "PRIMARY KEY (collection=? AND key=? AND scope=? AND id>? AND id<?)",
		findAcrossScopes.ascending:  "k USING PRIMARY KEY (collection=? AND key=? AND scope=? AND id=?)",
		findAcrossScopes.descending: "k USING PRIMARY KEY (collection=? AND key=? AND scope=? AND id=?)",
	} {
		var plan string
		err := s.readers.query(t.Context(), "EXPLAIN QUERY PLAN "+query, []any{"", "", "", "", "", 1}, func(rows *sql.Rows) error {
			var step string
			err := rows.Scan(new(int), new(int), new(int), &step)
			plan += step + "\n"
			return err
		})
		// Across scopes, one page from each is sorted.
		sorts := strings.Contains(plan, "TEMP B-TREE") && !strings.Contains(plan, "scopes")
		if err != nil || !strings.Contains(plan, want) || sorts || regexp.MustCompile(`SCAN (r|k)`).MatchString(plan) {
			t.Errorf("%s\nis planned as\n%s%v", query, plan, err)
		}
	}
}
