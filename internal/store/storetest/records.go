package storetest

import (
	"bytes"
	"fmt"

	"github.com/countersign/countersign/internal/store"
)

func storedRecordReadsBack(f *fixture) {
	large := record("a", "large")
	large.Body = bytes.Repeat([]byte("\x00\xff{é"), 400_000)
	restored := record("a", "restored")
	restored.Version = 1 << 40
	f.insert(store.Approvals, large, restored)
	f.holds(store.Approvals, large)
	f.holds(store.Approvals, restored)
	f.want(f.backend().Ping(f.Context()), nil)
}

func missingRecordIsNotFound(f *fixture) {
	f.lacks(store.Approvals, "a", "1")
	f.lacks(store.Approvals, "", "")
	f.want(f.backend().Delete(f.Context(), store.Approvals, "a", "1", 0), store.ErrNotFound)
	f.want(f.backend().DeleteScope(f.Context(), store.Approvals, "a"), nil)
	f.finds(store.Query{Scope: "a"})
}

func idIsTakenOnce(f *fixture) {
	first := record("a", "1", "first")
	f.insert(store.Approvals, first)
	f.want(f.backend().Insert(f.Context(), store.Approvals, next(record("a", "1", "second"))), store.ErrDuplicate)
	f.holds(store.Approvals, first)
	f.finds(store.Query{Scope: "a", Key: "second"})
}

func replaceNeedsVersionBefore(f *fixture) {
	first := record("a", "1")
	second := next(first)
	f.insert(store.Approvals, first)
	f.want(f.backend().Replace(f.Context(), store.Approvals, second), nil)
	for _, stale := range []store.Record{first, second, next(next(second))} {
		stale.Keys = []string{"stale"}
		f.want(f.backend().Replace(f.Context(), store.Approvals, stale), store.ErrStale)
	}
	f.holds(store.Approvals, second)
	f.finds(store.Query{Scope: "a", Key: "stale"})
}

func replaceNeverInserts(f *fixture) {
	session := record(store.Instance, "1")
	f.want(f.backend().Replace(f.Context(), store.Sessions, session), store.ErrStale)
	f.insert(store.Sessions, session)
	f.want(f.backend().Delete(f.Context(), store.Sessions, store.Instance, "1", 0), nil)
	f.want(f.backend().Replace(f.Context(), store.Sessions, next(session)), store.ErrStale)
	f.lacks(store.Sessions, store.Instance, "1")
}

func deleteCanDependOnVersion(f *fixture) {
	stored := next(record("a", "1", "key"))
	f.insert(store.Approvals, stored)
	f.want(f.backend().Delete(f.Context(), store.Approvals, "a", "1", 1), store.ErrNotFound)
	f.holds(store.Approvals, stored)
	f.want(f.backend().Delete(f.Context(), store.Approvals, "a", "1", 2), nil)
	f.lacks(store.Approvals, "a", "1")
	f.insert(store.Approvals, record("a", "1"))
	f.finds(store.Query{Scope: "a", Key: "key"})
}

func claiming(claimant store.Record, first, second string) store.Record {
	claimant.Unique = [2]string{first, second}
	return claimant
}

func uniqueValuesAreHeldBySlot(f *fixture) {
	other := record("a", "2")
	f.insert(store.Accounts, claiming(record("a", "1"), "x", "y"), other, record("a", "3"),
		claiming(record("a", "4"), "y", "x"), claiming(record("a", "5"), "X", "2"))
	for _, taken := range [][2]string{{"x", ""}, {"", "y"}, {"free", "y"}} {
		f.want(f.backend().Insert(f.Context(), store.Accounts, claiming(record("b", "6"), taken[0], taken[1])), store.ErrDuplicate)
		f.want(f.backend().Replace(f.Context(), store.Accounts, claiming(next(other), taken[0], taken[1])), store.ErrDuplicate)
	}
	f.lacks(store.Accounts, "b", "6")
	f.holds(store.Accounts, other)
	f.insert(store.Accounts, claiming(record("a", "7"), "free", ""))
	f.insert(store.Hosts, claiming(record("a", "1"), "x", "y"))
	f.insert(store.Approvals, claiming(record("a", "1"), "x", "y"), claiming(record("a", "2"), "x", "y"))
}

func uniqueValuesAreFreed(f *fixture) {
	holder := claiming(record("a", "1"), "x", "y")
	f.insert(store.Accounts, holder)
	f.want(f.backend().Replace(f.Context(), store.Accounts, claiming(next(holder), "", "y")), nil)
	f.insert(store.Accounts, claiming(record("a", "2"), "x", ""))
	f.want(f.backend().Delete(f.Context(), store.Accounts, "a", "1", 0), nil)
	f.insert(store.Accounts, claiming(record("a", "3"), "", "y"))
}

func scopesAndCollectionsAreApart(f *fixture) {
	ours := record("a", "1", "key")
	f.insert(store.Approvals, ours)
	f.insert(store.Definitions, record("a", "2", "key"))
	f.lacks(store.Approvals, "b", "1")
	f.lacks(store.Approvals, "", "1")
	f.lacks(store.Definitions, "a", "1")
	f.want(f.backend().Replace(f.Context(), store.Approvals, next(record("b", "1"))), store.ErrStale)
	f.want(f.backend().Delete(f.Context(), store.Approvals, "b", "1", 0), store.ErrNotFound)
	f.finds(store.Query{Key: "key"})
	f.finds(store.Query{Scope: "b", Key: "key"})
	f.finds(store.Query{AcrossScopes: true, Key: "key"}, "1")
	f.insert(store.Approvals, record("b", "1"), record("a b", "c"), record("a", "b c"), record("a!20b", "c"))
	f.finds(store.Query{Scope: "a"}, "1", "b c")
	f.holds(store.Approvals, ours)
}

func deletingScopeSparesOthers(f *fixture) {
	for i := range 120 {
		f.insert(store.Approvals, record("a", fmt.Sprint(i), "key"))
	}
	f.insert(store.Approvals, record("ab", "kept", "key"))
	f.insert(store.Definitions, record("a", "1"))
	f.want(f.backend().DeleteScope(f.Context(), store.Approvals, "a"), nil)
	f.finds(store.Query{Scope: "a"})
	f.finds(store.Query{AcrossScopes: true, Key: "key", Limit: 1}, "kept")
	f.holds(store.Definitions, record("a", "1"))
}

func idsAndKeysAreOnlyText(f *fixture) {
	texts := []string{"1", "01", "1.0", "a", "A", "a ", "%", "_", ".*", "$gt", `{"$ne":null}`, `' OR ''='`, "a.b", "é", "e\u0301", "😀"}
	for _, text := range texts {
		f.insert(store.Approvals, record("a", text, text))
	}
	for _, text := range texts {
		f.finds(store.Query{Scope: "a", Key: text}, text)
	}
	for _, absent := range []string{"a\x00b", "a\xff"} {
		f.lacks(store.Approvals, "a", absent)
		f.finds(store.Query{Scope: "a", Key: absent})
	}
}

func recordsOutlastConnection(f *fixture) {
	earlier, err := f.database.Open()
	f.want(err, nil)
	stored := record("a", "1", "key")
	f.want(earlier.Insert(f.Context(), store.Approvals, stored), nil)
	f.want(earlier.Close(), nil)
	if earlier.Ping(f.Context()) == nil || earlier.Insert(f.Context(), store.Approvals, record("a", "2", "key")) == nil {
		f.Error("a closed store still answers")
	}
	f.holds(store.Approvals, stored)
	f.finds(store.Query{Scope: "a", Key: "key"}, "1")
}

func newerFormatIsRefused(f *fixture) {
	f.connect()
	f.want(f.database.SetFormat(store.FormatVersion+1), nil)
	// Twice, because the first refusal must not have reset the version.
	for range 2 {
		_, err := f.database.Open()
		f.want(err, store.ErrNewerFormat)
	}
}
