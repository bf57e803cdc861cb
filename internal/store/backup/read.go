package backup

import (
	"bufio"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"slices"

	"github.com/countersign/countersign/internal/store"
)

// These bound the memory that a damaged file can claim. No record comes near them.
const (
	maxLine = 8 << 20
	maxBody = 64 << 20
)

var (
	errNotArchive = errors.New("not a Countersign backup")
	errDamaged    = errors.New("damaged or cut short")
)

// Archive is a backup file that has been read to its end and found whole.
type Archive struct {
	Header
	// Count is the number of records.
	Count int
	path  string
}

// Open checks the whole of an archive.
func Open(ctx context.Context, path string) (*Archive, error) {
	archive := &Archive{path: path}
	var err error
	archive.Header, err = readFile(ctx, path, func(store.Collection, store.Record) error {
		archive.Count++
		return nil
	})
	if err != nil {
		return nil, err
	}
	return archive, nil
}

// Records returns what the archive holds.
func (a *Archive) Records(ctx context.Context) Records {
	return func(visit func(store.Collection, store.Record) error) error {
		_, err := readFile(ctx, a.path, visit)
		return err
	}
}

func readFile(ctx context.Context, path string, visit func(store.Collection, store.Record) error) (Header, error) {
	file, err := os.Open(path)
	if err != nil {
		return Header{}, err
	}
	defer file.Close()
	from, header, err := begin(file)
	if err != nil {
		return Header{}, fmt.Errorf("%s is %w", path, err)
	}
	for ctx.Err() == nil {
		c, record, err := from.next()
		if errors.Is(err, errEnd) {
			return header, nil
		} else if err != nil {
			return Header{}, fmt.Errorf("%s is %w: %w", path, errDamaged, err)
		}
		if err := visit(c, record); err != nil {
			return Header{}, err
		}
	}
	return Header{}, ctx.Err()
}

var errEnd = errors.New("end of the archive")

// reader reads an archive's text and sums it as it goes.
type reader struct {
	text *bufio.Reader
	sum  hash.Hash
}

func begin(file io.Reader) (*reader, Header, error) {
	plain, err := gzip.NewReader(file)
	if err != nil {
		return nil, Header{}, errNotArchive
	}
	from := &reader{text: bufio.NewReaderSize(plain, maxLine), sum: sha256.New()}
	var header Header
	if err := from.line(&header); errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, Header{}, errDamaged
	} else if err != nil || header.Kind != archiveKind {
		return nil, Header{}, errNotArchive
	}
	return from, header, store.CheckFormat(header.Format)
}

func (r *reader) line(into any) error {
	line, err := r.text.ReadSlice('\n')
	if err != nil {
		return err
	}
	r.sum.Write(line)
	return json.Unmarshal(line, into)
}

func (r *reader) next() (store.Collection, store.Record, error) {
	sumSoFar := hex.EncodeToString(r.sum.Sum(nil))
	var found entry
	if err := r.line(&found); err != nil {
		return store.Collection{}, store.Record{}, err
	}
	if found.SHA256 != "" {
		return store.Collection{}, store.Record{}, r.end(found.SHA256 == sumSoFar)
	}
	collections := store.Collections()
	known := slices.IndexFunc(collections, func(c store.Collection) bool { return c.Name == found.Collection })
	if known < 0 || found.Size < 0 || found.Size > maxBody {
		return store.Collection{}, store.Record{}, fmt.Errorf("it has a record of %d bytes in %.40q", found.Size, found.Collection)
	}
	body := make([]byte, found.Size+1)
	_, err := io.ReadFull(io.TeeReader(r.text, r.sum), body)
	return collections[known], store.Record{
		Scope: found.Scope, ID: found.ID, Version: found.Version, Body: body[:found.Size],
		Index: store.Index{Keys: found.Keys, Unique: found.Unique, Due: found.Due},
	}, err
}

func (r *reader) end(sumMatches bool) error {
	if !sumMatches {
		return errors.New("its checksum does not match")
	}
	switch _, err := r.text.ReadByte(); {
	case errors.Is(err, io.EOF):
		return errEnd
	case err == nil:
		return errors.New("it goes on after its checksum")
	default:
		return err
	}
}
