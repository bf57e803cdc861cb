package store_test

import (
	"fmt"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/storetest"
)

func idOf(number int) string { return fmt.Sprintf("%05d", number) }

// numbered stores the numbers from 1 to count, tagged with which of 2 and 3 divide them.
func numbered(t *testing.T, count int) *store.Table[note] {
	t.Helper()
	table := notes(storetest.Temp(t))
	var writers errgroup.Group
	writers.SetLimit(128)
	for number := 1; number <= count; number++ {
		value := &note{Number: number}
		for _, divisor := range []int{2, 3} {
			if number%divisor == 0 {
				value.Tags = append(value.Tags, fmt.Sprint(divisor))
			}
		}
		writers.Go(func() error { return table.Create(t.Context(), "a", idOf(number), value) })
	}
	wantError(t, writers.Wait(), nil)
	return table
}

func numbers(values []*note) []int {
	var all []int
	for _, value := range values {
		all = append(all, value.Number)
	}
	return all
}

func pages(t *testing.T, table *store.Table[note], listing store.Listing[note]) string {
	t.Helper()
	listing.Scope = "a"
	var all [][]int
	for {
		page, err := table.List(t.Context(), listing)
		wantError(t, err, nil)
		all = append(all, numbers(page.Items))
		if listing.Cursor = page.Next; page.Next == "" {
			return fmt.Sprint(all)
		}
	}
}

func TestPagesCoverAListOnce(t *testing.T) {
	t.Parallel()
	table := numbered(t, 12)
	either, odd := []string{"2", "3"}, func(n *note) bool { return n.Number%2 == 1 }
	for want, listing := range map[string]store.Listing[note]{
		"[[1 2 3 4 5 6] [7 8 9 10 11 12]]": {Query: store.Query{Limit: 6}},
		"[[12 9 6] [3]]":                   {Query: store.Query{Limit: 3, Key: "3", Descending: true}},
		"[[2 3 4] [6 8 9] [10 12]]":        {Query: store.Query{Limit: 3}, AnyKey: either},
		"[[12 10 9 8 6] [4 3 2]]":          {Query: store.Query{Limit: 5, Descending: true}, AnyKey: either},
		"[[1 3] [5 7] [9 11]]":             {Query: store.Query{Limit: 2}, Keep: odd},
		"[[9 10] [11]]":                    {Query: store.Query{Limit: 2, Above: idOf(8), Below: idOf(12)}, Cursor: idOf(1)},
		"[[2 1]]":                          {Query: store.Query{Limit: 2, Below: idOf(3), Descending: true}, Cursor: idOf(9)},
		"[[]]":                             {Query: store.Query{Limit: 2, Key: "5"}},
	} {
		if got := pages(t, table, listing); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestLongListsAreReadInBoundedSteps(t *testing.T) {
	t.Parallel()
	const count = 5010
	table := numbered(t, count)
	rare := store.Listing[note]{Query: store.Query{Limit: 100}, Keep: func(n *note) bool { return n.Number%5000 == 1 }}
	if got := pages(t, table, rare); got != "[[1] [5001]]" {
		t.Errorf("a rare match gave the pages %s", got)
	}
	all, err := store.Collect(table.All(t.Context(), store.Query{Scope: "a", Key: "2"}))
	wantError(t, err, nil)
	if got := numbers(all); !slices.IsSorted(got) || len(slices.Compact(got)) != count/2 || len(all) != count/2 {
		t.Errorf("All gave %d values", len(all))
	}
}
