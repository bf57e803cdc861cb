// Package storetest holds every store.Backend to one contract, and gives other tests a store.
package storetest

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/countersign/countersign/internal/store"
)

// Database is one empty database of the kind under test.
type Database struct {
	// Open connects to it, as one more process would.
	Open func() (store.Backend, error)
	// SetFormat changes its format version behind the backend's back.
	SetFormat func(version int) error
}

// Run runs the conformance suite, with a new database for each case.
func Run(t *testing.T, create func(*testing.T) Database) {
	t.Helper()
	for name, run := range map[string]func(*fixture){
		"a stored record reads back":                  storedRecordReadsBack,
		"a missing record is not found":               missingRecordIsNotFound,
		"an id is taken once":                         idIsTakenOnce,
		"replace needs the version before":            replaceNeedsVersionBefore,
		"replace never inserts":                       replaceNeverInserts,
		"delete can depend on the version":            deleteCanDependOnVersion,
		"unique values are held slot by slot":         uniqueValuesAreHeldBySlot,
		"unique values are freed":                     uniqueValuesAreFreed,
		"scopes and collections are apart":            scopesAndCollectionsAreApart,
		"deleting a scope spares the others":          deletingScopeSparesOthers,
		"ids and keys are only text":                  idsAndKeysAreOnlyText,
		"find orders and bounds by id":                findOrdersAndBounds,
		"find follows changed keys":                   findFollowsChangedKeys,
		"find refuses an unbounded query":             findRefusesUnboundedQuery,
		"due lists the longest due first":             dueListsLongestDueFirst,
		"due follows changes":                         dueFollowsChanges,
		"each gives whole records in order":           eachGivesWholeRecords,
		"a visitor may write and stop":                visitorMayWriteAndStop,
		"competing writers have one winner":           competingWritersHaveOneWinner,
		"competing updates all count":                 competingUpdatesAllCount,
		"a cancelled write tells the truth":           cancelledWriteTellsTheTruth,
		"records outlast the connection":              recordsOutlastConnection,
		"a newer format is refused":                   newerFormatIsRefused,
		"an empty database opens from many at a time": emptyDatabaseOpensConcurrently,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			run(&fixture{T: t, database: create(t)})
		})
	}
}

// fixture is one case's test and database.
type fixture struct {
	*testing.T
	database Database
	first    store.Backend
}

// backend returns the case's usual connection.
func (f *fixture) backend() store.Backend {
	f.Helper()
	if f.first == nil {
		f.first = f.connect()
	}
	return f.first
}

func (f *fixture) connect() store.Backend {
	f.Helper()
	backend, err := f.database.Open()
	f.want(err, nil)
	CloseAfter(f, backend)
	return backend
}

func (f *fixture) want(got, want error) {
	f.Helper()
	if !errors.Is(got, want) {
		f.Fatalf("got error %v, want %v", got, want)
	}
}

func (f *fixture) equal(got, want any) {
	f.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		f.Fatalf("(-want +got):\n%s", diff)
	}
}

func (f *fixture) insert(c store.Collection, records ...store.Record) {
	f.Helper()
	for _, record := range records {
		f.want(f.backend().Insert(f.Context(), c, record), nil)
	}
}

// holds checks the version and body of the stored record.
func (f *fixture) holds(c store.Collection, want store.Record) {
	f.Helper()
	got, err := f.backend().Get(f.Context(), c, want.Scope, want.ID)
	f.want(err, nil)
	got.Index = want.Index
	f.equal(got, want)
}

func (f *fixture) lacks(c store.Collection, scope, id string) {
	f.Helper()
	_, err := f.backend().Get(f.Context(), c, scope, id)
	f.want(err, store.ErrNotFound)
}

// finds checks the ids of the approvals that the query selects.
func (f *fixture) finds(query store.Query, want ...string) {
	f.Helper()
	if query.Limit == 0 {
		query.Limit = 1000
	}
	records, err := f.backend().Find(f.Context(), store.Approvals, query)
	f.want(err, nil)
	var got []string
	for _, found := range records {
		got = append(got, found.ID)
		f.holds(store.Approvals, found)
	}
	if !cmp.Equal(got, want) {
		f.Fatalf("%+v found %q, want %q", query, got, want)
	}
}

func record(scope, id string, keys ...string) store.Record {
	return store.Record{Scope: scope, ID: id, Version: 1, Body: []byte(`"` + scope + id + `"`), Index: store.Index{Keys: keys}}
}

// next returns the record's following version, with another body.
func next(before store.Record) store.Record {
	before.Version++
	before.Body = append([]byte(" "), before.Body...)
	return before
}
