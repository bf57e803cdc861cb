package backup

import (
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/store"
)

// Of returns a store's records: as they were at one instant, if the store can show that.
func Of(ctx context.Context, backend store.Backend) Records {
	return func(visit func(store.Collection, store.Record) error) error {
		walk := func(source store.Source, collections []store.Collection) error {
			for _, c := range collections {
				if err := source.Each(ctx, c, func(record store.Record) error { return visit(c, record) }); err != nil {
					return err
				}
			}
			return nil
		}
		if snapshotter, ok := backend.(store.Snapshotter); ok {
			return snapshotter.Snapshot(ctx, func(source store.Source) error { return walk(source, store.Collections()) })
		}
		others := slices.DeleteFunc(store.Collections(), func(c store.Collection) bool { return c == store.Approvals || c == store.Parts })
		if err := walk(backend, others); err != nil {
			return err
		}
		return store.EachWithParts(ctx, backend, visit)
	}
}

// Save writes an archive that only its owner can read, and reads it back.
// The file appears at path, replacing any that is there, only once it is whole and on the disk.
func Save(ctx context.Context, path string, records Records, now time.Time, keyID string) (*Archive, error) {
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if err != nil {
		return nil, err
	}
	defer os.Remove(draft.Name())
	header := Header{Kind: archiveKind, Format: store.FormatVersion, CreatedAt: now.UTC().Truncate(time.Second), KeyID: keyID}
	if err := errors.Join(write(draft, header, records), draft.Sync(), draft.Close()); err != nil {
		return nil, err
	}
	archive, err := Open(ctx, draft.Name())
	if err != nil {
		return nil, err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return nil, err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // Not every system can.
		_ = folder.Close()
	}
	archive.path = path
	return archive, nil
}

func write(to io.Writer, header Header, records Records) error {
	compressed, sum := gzip.NewWriter(to), sha256.New()
	summed := io.MultiWriter(compressed, sum)
	if err := json.NewEncoder(summed).Encode(header); err != nil {
		return err
	}
	if err := records(func(c store.Collection, record store.Record) error { return writeRecord(summed, c, record) }); err != nil {
		return err
	}
	if err := json.NewEncoder(compressed).Encode(entry{SHA256: hex.EncodeToString(sum.Sum(nil))}); err != nil {
		return err
	}
	return compressed.Close()
}

func writeRecord(to io.Writer, c store.Collection, record store.Record) error {
	line, err := json.Marshal(entry{
		Collection: c.Name, Scope: record.Scope, ID: record.ID, Version: record.Version,
		Keys: record.Keys, Unique: record.Unique, Due: record.Due, Size: len(record.Body),
	})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(to, "%s\n%s\n", line, record.Body)
	return err
}
