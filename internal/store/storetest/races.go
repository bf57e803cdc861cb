package storetest

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/store"
)

const competitors = 16

// race starts the competitors together and returns the outcome of each.
func race(compete func(competitor int) error) []error {
	outcomes := make([]error, competitors)
	start := make(chan struct{})
	var running sync.WaitGroup
	for i := range competitors {
		running.Go(func() {
			<-start
			outcomes[i] = compete(i)
		})
	}
	close(start)
	running.Wait()
	return outcomes
}

func (f *fixture) onlyWinner(outcomes []error, loss error) int {
	f.Helper()
	var winners []int
	for i, outcome := range outcomes {
		if outcome == nil {
			winners = append(winners, i)
		} else {
			f.want(outcome, loss)
		}
	}
	if len(winners) != 1 {
		f.Fatalf("competitors %v won, want exactly one", winners)
	}
	return winners[0]
}

func competingWritersHaveOneWinner(f *fixture) {
	ctx, backends := f.Context(), []store.Backend{f.backend(), f.connect()}
	entry := func(competitor int, version int64) store.Record {
		return store.Record{Scope: "a", ID: "1", Version: version, Body: fmt.Append(nil, competitor)}
	}
	winner := f.onlyWinner(race(func(i int) error {
		return backends[i%2].Insert(ctx, store.Approvals, entry(i, 1))
	}), store.ErrDuplicate)
	f.holds(store.Approvals, entry(winner, 1))

	for version := int64(2); version < 6; version++ {
		winner = f.onlyWinner(race(func(i int) error {
			return backends[i%2].Replace(ctx, store.Approvals, entry(i, version))
		}), store.ErrStale)
		f.holds(store.Approvals, entry(winner, version))
	}
	f.onlyWinner(race(func(i int) error {
		return backends[i%2].Delete(ctx, store.Approvals, "a", "1", 0)
	}), store.ErrNotFound)
	f.onlyWinner(race(func(i int) error {
		return backends[i%2].Insert(ctx, store.Accounts, claiming(record("a", fmt.Sprint(i)), "address", ""))
	}), store.ErrDuplicate)
}

func competingUpdatesAllCount(f *fixture) {
	tables := []*store.Table[int]{
		store.NewTable[int](f.backend(), store.Counters, nil),
		store.NewTable[int](f.connect(), store.Counters, nil),
	}
	f.want(tables[0].Create(f.Context(), "a", "1", new(0)), nil)
	f.want(errors.Join(race(func(i int) error {
		_, err := tables[i%2].Update(f.Context(), "a", "1", func(count *int) error { *count++; return nil })
		return err
	})...), nil)
	count, err := tables[1].Get(f.Context(), "a", "1")
	f.want(err, nil)
	f.equal(*count, competitors)
}

func cancelledWriteTellsTheTruth(f *fixture) {
	backend := f.backend()
	outcomes := race(func(i int) error {
		ctx, cancel := context.WithTimeout(f.Context(), time.Duration(i*i)*20*time.Microsecond)
		defer cancel()
		return backend.Insert(ctx, store.Approvals, record("a", fmt.Sprint(i)))
	})
	f.want(outcomes[0], context.DeadlineExceeded)
	for i, outcome := range outcomes {
		if outcome == nil {
			f.holds(store.Approvals, record("a", fmt.Sprint(i)))
		} else {
			f.want(outcome, context.DeadlineExceeded)
			f.lacks(store.Approvals, "a", fmt.Sprint(i))
		}
	}
}

func emptyDatabaseOpensConcurrently(f *fixture) {
	f.want(errors.Join(race(func(i int) error {
		if i >= 4 {
			return nil
		}
		backend, err := f.database.Open()
		if err != nil {
			return err
		}
		return errors.Join(backend.Insert(f.Context(), store.Approvals, record("a", fmt.Sprint(i))), backend.Close())
	})...), nil)
	f.finds(store.Query{Scope: "a"}, "0", "1", "2", "3")
}
