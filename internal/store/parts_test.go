package store_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/storetest"
)

type diary struct {
	Title string
	Lines []string `json:",omitempty"`
}

var lineChunks = store.Chunking[string]{Size: func([]string) int { return 3 }, Equal: func(a, b *string) bool { return *a == *b }}

// process returns a table with a cache of its own, as a newly started process has.
func process(backend store.Backend, now time.Time) *store.Table[diary] {
	lists := func(d *diary) []store.LongList { return []store.LongList{lineChunks.Of("lines", &d.Lines)} }
	return store.NewTable[diary](backend, store.Approvals, nil).Splitting(lists, func() time.Time { return now })
}

// mortal is a backend whose process is killed after so many writes.
type mortal struct {
	store.Backend
	left atomic.Int64
}

var errKilled = errors.New("killed")

func (m *mortal) write(do func() error) error {
	if m.left.Add(-1) < 0 {
		return errKilled
	}
	return do()
}

func (m *mortal) Insert(ctx context.Context, c store.Collection, r store.Record) error {
	return m.write(func() error { return m.Backend.Insert(ctx, c, r) })
}

func (m *mortal) Replace(ctx context.Context, c store.Collection, r store.Record) error {
	return m.write(func() error { return m.Backend.Replace(ctx, c, r) })
}

func (m *mortal) Delete(ctx context.Context, c store.Collection, scope, id string, version int64) error {
	return m.write(func() error { return m.Backend.Delete(ctx, c, scope, id, version) })
}

func storedParts(t *testing.T, backend store.Backend, scope string) (bodies []string) {
	t.Helper()
	parts, err := backend.Find(t.Context(), store.Parts, store.Query{Scope: scope, Limit: 1000})
	wantError(t, err, nil)
	for _, p := range parts {
		bodies = append(bodies, string(p.Body))
	}
	slices.Sort(bodies)
	return bodies
}

func TestAKillAtAnyWriteLeavesTheOldValueOrTheNewAndNoStrayPart(t *testing.T) {
	t.Parallel()
	backend, now := storetest.Temp(t), time.Unix(1_900_000_000, 0)
	old := strings.Fields("a b c d secret f g")
	for name, c := range map[string]struct {
		// whole stores the old value as format 1 did, without parts.
		whole bool
		next  string
	}{
		"the first write after an upgrade": {true, "a b c d secret f g h i"},
		"an erasure":                       {false, "a b c d - f g"},
		"a list that shrinks":              {false, "a"},
	} {
		for writes := range int64(5) {
			scope, first := fmt.Sprint(name, writes), process(backend, now)
			if c.whole {
				first = store.NewTable[diary](backend, store.Approvals, nil)
			}
			wantError(t, first.Create(t.Context(), scope, "1", &diary{Lines: old}), nil)
			wantError(t, process(backend, now.Add(time.Hour)).SweepParts(t.Context()), nil)

			dying := &mortal{Backend: backend}
			dying.left.Store(writes)
			want := strings.Fields(c.next)
			_, err := process(dying, now).Update(t.Context(), scope, "1", func(d *diary) error {
				d.Lines = want
				return nil
			})
			if err != nil {
				want = old
			}
			wantParts := len(want) / 3
			if c.whole && writes == 0 {
				wantParts = 0
			}

			later := process(backend, now.Add(time.Hour))
			wantError(t, later.SweepParts(t.Context()), nil)
			got, err := later.Get(t.Context(), scope, "1")
			wantError(t, err, nil)
			if parts := storedParts(t, backend, scope); !slices.Equal(got.Lines, want) || len(parts) != wantParts {
				t.Errorf("%s, killed after %d writes: got %v in parts %v, want %v", name, writes, got.Lines, parts, want)
			}
		}
	}
}

func TestCompetingWritersReadersAndBackupsSeeWholeValues(t *testing.T) {
	t.Parallel()
	backend, now := storetest.Temp(t), time.Unix(1_900_000_000, 0)
	wantError(t, process(backend, now).Create(t.Context(), "a", "1", &diary{Lines: strings.Fields("0 0 0")}), nil)
	const writers, each = 4, 15
	var group errgroup.Group
	for range writers {
		group.Go(func() (err error) {
			for i := 0; i < each && err == nil; i++ {
				_, err = process(backend, now).Update(t.Context(), "a", "1", func(d *diary) error {
					d.Lines = append(d.Lines, "line")
					d.Lines[0] = strconv.Itoa(len(d.Lines)) // The first part is replaced each time.
					return nil
				})
			}
			return err
		})
	}
	group.Go(func() (err error) {
		for i := 0; i < each && err == nil; i++ {
			err = errors.Join(process(backend, now.Add(time.Hour)).SweepParts(t.Context()), checkCopy(t, backend))
		}
		return err
	})
	wantError(t, group.Wait(), nil)
	wantError(t, process(backend, now.Add(time.Hour)).SweepParts(t.Context()), nil)
	got, err := process(backend, now).Get(t.Context(), "a", "1")
	wantError(t, err, nil)
	if want := 3 + writers*each; len(got.Lines) != want || got.Lines[0] != strconv.Itoa(want) || len(storedParts(t, backend, "a")) != want/3 {
		t.Errorf("got %v in parts %v", got.Lines, storedParts(t, backend, "a"))
	}
}

// checkCopy copies a store that is being written, and reads the value from the copy.
func checkCopy(t *testing.T, backend store.Backend) error {
	copied := storetest.Temp(t)
	err := store.EachWithParts(t.Context(), backend, func(c store.Collection, r store.Record) error { return copied.Insert(t.Context(), c, r) })
	if err != nil {
		return err
	}
	got, err := process(copied, time.Time{}).Get(t.Context(), "a", "1")
	if err == nil && got.Lines[0] != "0" && got.Lines[0] != strconv.Itoa(len(got.Lines)) {
		err = fmt.Errorf("the copy mixes two versions: %v", got.Lines)
	}
	return err
}

func TestARecordThatHasLostAPartIsDamaged(t *testing.T) {
	t.Parallel()
	backend := storetest.Temp(t)
	wantError(t, process(backend, time.Time{}).Create(t.Context(), "a", "1", &diary{Lines: strings.Fields("a b c d")}), nil)
	wantError(t, backend.DeleteScope(t.Context(), store.Parts, "a"), nil)
	_, err := process(backend, time.Time{}).Get(t.Context(), "a", "1")
	wantError(t, err, store.ErrDamaged)
}

func TestThePartsOfARecordThatWasNeverWrittenGoAtTheirSecondCheck(t *testing.T) {
	t.Parallel()
	backend, now := storetest.Temp(t), time.Unix(1_900_000_000, 0)
	dying := &mortal{Backend: backend}
	dying.left.Store(1)
	wantError(t, process(dying, now).Create(t.Context(), "a", "1", &diary{Lines: strings.Fields("a b c")}), store.ErrNotWritten)
	for check, want := range []int{1, 0} {
		wantError(t, process(backend, now.AddDate(0, 0, 2*check+1)).SweepParts(t.Context()), nil)
		if parts := storedParts(t, backend, "a"); len(parts) != want {
			t.Errorf("after check %d: %v", check+1, parts)
		}
	}
}
