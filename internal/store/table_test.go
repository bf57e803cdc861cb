package store_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/storetest"
)

type note struct {
	Number int
	Tags   []string
	Due    time.Time
}

func notes(backend store.Backend) *store.Table[note] {
	return store.NewTable(backend, store.Approvals, func(n *note) store.Index { return store.Index{Keys: n.Tags, Due: n.Due} })
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}

func oneNote(t *testing.T) (*store.Table[note], store.Backend) {
	t.Helper()
	backend := storetest.Temp(t)
	table := notes(backend)
	wantError(t, table.Create(t.Context(), "a", "1", &note{Number: 1}), nil)
	return table, backend
}

func TestUpdateStartsAgainWhenAnotherWriterCameFirst(t *testing.T) {
	t.Parallel()
	table, _ := oneNote(t)
	row, err := table.Read(t.Context(), "a", "1")
	wantError(t, err, nil)
	_, err = table.Update(t.Context(), "a", "1", func(n *note) error { n.Number += 10; return nil })
	wantError(t, err, nil)
	var seen []int
	updated, err := table.UpdateRow(t.Context(), row, func(n *note) error {
		seen = append(seen, n.Number)
		n.Number *= 2
		return nil
	})
	wantError(t, err, nil)
	if updated.Number != 22 || fmt.Sprint(seen) != "[1 11]" {
		t.Errorf("got %d after seeing %v", updated.Number, seen)
	}
}

func TestRefusedOrUnchangedUpdateWritesNothing(t *testing.T) {
	t.Parallel()
	table, backend := oneNote(t)
	refusal := errors.New("no")
	for returned, want := range map[error]error{refusal: refusal, store.ErrUnchanged: nil} {
		_, err := table.Update(t.Context(), "a", "1", func(*note) error { return returned })
		wantError(t, err, want)
	}
	if record, _ := backend.Get(t.Context(), store.Approvals, "a", "1"); record.Version != 1 {
		t.Errorf("the version is %d", record.Version)
	}
}

func TestUpdateDoesNotBringBackADeletedValue(t *testing.T) {
	t.Parallel()
	table, _ := oneNote(t)
	row, err := table.Read(t.Context(), "a", "1")
	wantError(t, err, nil)
	wantError(t, table.Delete(t.Context(), "a", "1"), nil)
	_, err = table.UpdateRow(t.Context(), row, func(*note) error { return nil })
	wantError(t, err, store.ErrNotFound)
}

func TestUpdateMovesTheIndex(t *testing.T) {
	t.Parallel()
	table, _ := oneNote(t)
	query, now := store.Query{Scope: "a", Key: "late"}, time.Now()
	_, err := table.First(t.Context(), query)
	wantError(t, err, store.ErrNotFound)
	_, err = table.Update(t.Context(), "a", "1", func(n *note) error { n.Tags, n.Due = []string{"late"}, now; return nil })
	wantError(t, err, nil)
	_, err = table.First(t.Context(), query)
	wantError(t, err, nil)
	if due, err := table.Due(t.Context(), now, nil, 5); len(due) != 1 {
		t.Errorf("due: %v, %v", due, err)
	}
}

func TestDamagedBodyIsAnErrorThatNamesTheRecord(t *testing.T) {
	t.Parallel()
	table, backend := oneNote(t)
	wantError(t, backend.Insert(t.Context(), store.Approvals, store.Record{Scope: "a", ID: "broken", Body: []byte("{")}), nil)
	_, err := store.Collect(table.All(t.Context(), store.Query{Scope: "a"}))
	if err == nil || !strings.Contains(err.Error(), "approvals broken") {
		t.Errorf("got %v", err)
	}
}
