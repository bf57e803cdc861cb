package sqlite_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/countersign/countersign/internal/store"
)

// approvalLike has the size of an approval, and ten keys of which four change with each version.
func approvalLike(number int, version int64) store.Record {
	record := store.Record{Scope: "01JSITE0000000000000000000", ID: fmt.Sprintf("%026d", number), Version: version, Body: bytes.Repeat([]byte("x"), 3000)}
	for i := range 10 {
		key := fmt.Sprintf("person:%030d", (number*7+i)%500)
		if i < 4 {
			key += fmt.Sprint(version % 2)
		}
		record.Keys = append(record.Keys, key)
	}
	if version > 1 {
		record.Due = time.Now()
	}
	return record
}

// BenchmarkDecision is a read and a durable conditional write, from 32 clients.
func BenchmarkDecision(b *testing.B) {
	const clients = 32
	for _, size := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			ctx, backend := b.Context(), open(b, filepath.Join(b.TempDir(), "test.db"))
			var running errgroup.Group
			running.SetLimit(clients)
			for number := range size {
				running.Go(func() error { return backend.Insert(ctx, store.Approvals, approvalLike(number, 1)) })
			}
			must(b, running.Wait())
			first := rand.N(size)
			for turn := 0; b.Loop(); turn++ {
				number := (first + turn*7919) % size
				running.Go(func() error {
					wanted := approvalLike(number, 0)
					stored, err := backend.Get(ctx, store.Approvals, wanted.Scope, wanted.ID)
					if err != nil {
						return err
					}
					return backend.Replace(ctx, store.Approvals, approvalLike(number, stored.Version+1))
				})
			}
			must(b, running.Wait())
		})
	}
}
