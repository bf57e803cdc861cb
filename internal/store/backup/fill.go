package backup

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/countersign/countersign/internal/store"
)

// writers is how many inserts are in flight, so that they share flushes and round trips.
const writers = 64

// ErrNotEmpty means that a store holds records. From Fill it also means that nothing was written.
var ErrNotEmpty = errors.New("the store is not empty")

// CheckEmpty reports ErrNotEmpty if the store holds any record.
func CheckEmpty(ctx context.Context, backend store.Backend) error {
	return Of(ctx, backend)(func(c store.Collection, _ store.Record) error {
		return fmt.Errorf("%w: it holds %s", ErrNotEmpty, c.Name)
	})
}

// Fill copies records into an empty store, and then reads both again to compare them.
// It returns the number of records.
func Fill(ctx context.Context, target store.Backend, records Records, progress *Progress) (int, error) {
	if err := CheckEmpty(ctx, target); err != nil {
		return 0, err
	}
	if err := insertAll(ctx, target, progress.Of("Copying", records)); err != nil {
		return 0, fmt.Errorf("the new store holds only part of the data; remove it before trying again: %w", err)
	}
	count, err := compare(progress.Of("Reading the original", records), progress.Of("Comparing", Of(ctx, target)))
	if err != nil {
		return 0, fmt.Errorf("the final comparison failed; remove the new store before trying again: %w", err)
	}
	return count, nil
}

func insertAll(ctx context.Context, target store.Backend, records Records) error {
	inserts, ctx := errgroup.WithContext(ctx)
	inserts.SetLimit(writers)
	readErr := records(func(c store.Collection, record store.Record) error {
		inserts.Go(func() error { return target.Insert(ctx, c, record) })
		return ctx.Err()
	})
	if err := inserts.Wait(); err != nil {
		return err
	}
	return readErr
}

// tally sums up one collection. The digests are combined by XOR, so their order does not matter.
type tally struct {
	count  int
	digest [sha256.Size]byte
}

func tallies(records Records) (map[store.Collection]tally, error) {
	all := map[store.Collection]tally{}
	return all, records(func(c store.Collection, record store.Record) error {
		sum, total := sha256.New(), all[c]
		if err := writeRecord(sum, c, record); err != nil {
			return err
		}
		subtle.XORBytes(total.digest[:], total.digest[:], sum.Sum(nil))
		total.count++
		all[c] = total
		return nil
	})
}

func compare(original, copied Records) (int, error) {
	want, err := tallies(original)
	if err != nil {
		return 0, err
	}
	got, err := tallies(copied)
	if err != nil {
		return 0, err
	}
	count := 0
	for _, c := range store.Collections() {
		if got[c] != want[c] {
			return 0, fmt.Errorf("%s differ (%d in the original, %d in the copy); stop every `serve` that uses either store",
				c.Name, want[c].count, got[c].count)
		}
		count += got[c].count
	}
	return count, nil
}
