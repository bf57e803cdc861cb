package storetest

import (
	"errors"
	"time"

	"github.com/countersign/countersign/internal/store"
)

var noon = time.Date(2030, time.March, 4, 12, 0, 0, 0, time.UTC)

func findOrdersAndBounds(f *fixture) {
	f.insert(store.Approvals, record("a", "9", "k"), record("a", "a", "k", "k"), record("a", "10", "k"), record("a", "B"),
		record("a", "é", "k"), record("b", "5", "k"), record("b", "Z", "k"), record("c", "6", "other"))

	f.finds(store.Query{Scope: "a"}, "10", "9", "B", "a", "é")
	f.finds(store.Query{Scope: "a", Descending: true, Limit: 2}, "é", "a")
	f.finds(store.Query{Scope: "a", Above: "10", Below: "a"}, "9", "B")
	f.finds(store.Query{Scope: "a", Above: "a", Below: "10"})

	f.finds(store.Query{Scope: "a", Key: "k"}, "10", "9", "a", "é")
	f.finds(store.Query{Scope: "a", Key: "k", Above: "9", Limit: 1}, "a")
	f.finds(store.Query{Scope: "a", Key: "k", Below: "a", Descending: true}, "9", "10")

	f.finds(store.Query{AcrossScopes: true, Scope: "c", Key: "k"}, "10", "5", "9", "Z", "a", "é")
	f.finds(store.Query{AcrossScopes: true, Key: "k", Above: "10", Limit: 3}, "5", "9", "Z")
	f.finds(store.Query{AcrossScopes: true, Key: "k", Below: "é", Descending: true, Limit: 3}, "a", "Z", "9")
	f.finds(store.Query{AcrossScopes: true, Key: "none"})
}

func findFollowsChangedKeys(f *fixture) {
	stored := record("a", "1", "kept", "dropped")
	f.insert(store.Approvals, stored)
	stored = next(stored)
	stored.Keys = []string{"kept", "added", "kept"}
	f.want(f.backend().Replace(f.Context(), store.Approvals, stored), nil)
	f.finds(store.Query{Scope: "a", Key: "kept"}, "1")
	f.finds(store.Query{Scope: "a", Key: "added"}, "1")
	f.finds(store.Query{Scope: "a", Key: "dropped"})
	f.equal(stored.Keys, []string{"kept", "added", "kept"})

	stored = next(stored)
	stored.Keys = nil
	f.want(f.backend().Replace(f.Context(), store.Approvals, stored), nil)
	f.finds(store.Query{Scope: "a", Key: "kept"})
}

func findRefusesUnboundedQuery(f *fixture) {
	for _, query := range []store.Query{{Scope: "a"}, {Scope: "a", Limit: -1}, {AcrossScopes: true, Limit: 1}} {
		if _, err := f.backend().Find(f.Context(), store.Approvals, query); err == nil {
			f.Errorf("%+v was accepted", query)
		}
	}
}

func dueAt(timed store.Record, due time.Time) store.Record {
	timed.Due = due
	return timed
}

func (f *fixture) due(now time.Time, skip []string, limit int, want ...store.Record) {
	f.Helper()
	got, err := f.backend().Due(f.Context(), store.Approvals, now, skip, limit)
	f.want(err, nil)
	var wanted []store.DueRecord
	for _, due := range want {
		wanted = append(wanted, store.DueRecord{Ref: due.Ref(), Due: due.Due})
	}
	f.equal(got, wanted)
}

func dueListsLongestDueFirst(f *fixture) {
	east, west := time.FixedZone("east", 13*3600), time.FixedZone("west", -9*3600)
	epoch := dueAt(record("c", "4"), time.Unix(0, 0))
	early := dueAt(record("b", "3"), noon.Add(-time.Hour).In(east))
	exact := dueAt(record("a", "2"), noon.In(west))
	later := dueAt(record("a", "1"), noon.Add(time.Millisecond))
	f.insert(store.Approvals, later, exact, epoch, early, record("a", "never"))
	f.insert(store.Sessions, dueAt(record("a", "elsewhere"), noon))

	f.due(noon, nil, 10, epoch, early, exact)
	f.due(noon.In(east), []string{}, 2, epoch, early)
	f.due(noon, []string{"b", "c"}, 1, exact)
	f.due(noon.AddDate(500, 0, 0), nil, 10, epoch, early, exact, later)
	f.due(noon, nil, 0)
}

func dueFollowsChanges(f *fixture) {
	stored := record("a", "1")
	f.insert(store.Approvals, stored)
	for _, due := range []time.Time{noon, noon.Add(time.Hour), noon.Add(-time.Hour), {}} {
		stored = dueAt(next(stored), due)
		f.want(f.backend().Replace(f.Context(), store.Approvals, stored), nil)
		if due.IsZero() || due.After(noon) {
			f.due(noon, nil, 10)
		} else {
			f.due(noon, nil, 10, stored)
		}
	}
}

func eachGivesWholeRecords(f *fixture) {
	want := []store.Record{
		claiming(dueAt(record("a", "2", "x", "y"), noon), "", "second"),
		next(record("a", "3")),
		claiming(record("a-", "0"), "first", ""),
		record("b", "1", "x"),
	}
	f.insert(store.Accounts, want[3], want[1], want[2],
		claiming(dueAt(record("a", "2", "y", "x", "y"), noon.Add(time.Microsecond)), "", "second"))
	f.insert(store.Hosts, record("a", "1"))
	var got []store.Record
	f.want(f.backend().Each(f.Context(), store.Accounts, func(visited store.Record) error {
		got = append(got, visited)
		return nil
	}), nil)
	f.equal(got, want)
}

func visitorMayWriteAndStop(f *fixture) {
	first, second := record("a", "1"), record("a", "2")
	f.insert(store.Approvals, first, second)
	stop := errors.New("stop")
	f.want(f.backend().Each(f.Context(), store.Approvals, func(visited store.Record) error {
		f.want(f.backend().Replace(f.Context(), store.Approvals, next(visited)), nil)
		return stop
	}), stop)
	f.holds(store.Approvals, next(first))
	f.holds(store.Approvals, second)
}
