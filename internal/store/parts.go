package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/sync/errgroup"
)

// A record with long lists keeps their full chunks in parts: records of their own, which never change.
// A write stores its new parts first. They mean nothing until the one conditional write of the record names them,
// so that write is still the only commit point. Parts that the record no longer names are removed afterwards.

const (
	// partCheckDelay is when a new part is looked at again, in case its writer was killed before it had cleaned up.
	partCheckDelay = 5 * time.Minute
	parallelParts  = 8
)

var (
	// A record that has parts begins with their names, by list.
	partsPrefix = []byte(`{"parts":`)

	errPartMissing = errors.New("one of its parts is missing")
)

type part struct {
	// name is the version of the record for which the part was written, a slash and a random text.
	name     string
	elements any
	size     int
}

// partsByList holds the parts of one version of a record.
type partsByList map[string][]*part

// splitting is how a table keeps parts.
type splitting[T any] struct {
	lists func(*T) []LongList
	now   func() time.Time
	cache *partCache
}

// Splitting makes the table keep the values' long lists in Parts. Only one table may.
func (t *Table[T]) Splitting(lists func(*T) []LongList, now func() time.Time) *Table[T] {
	t.splitting = &splitting[T]{lists: lists, now: now, cache: &partCache{}}
	return t
}

func partID(owner Ref, name string) string { return owner.ID + "/" + name }

// partNames returns the names of a record's parts, by list.
func partNames(body []byte) (names map[string][]string, err error) {
	if rest, has := bytes.CutPrefix(body, partsPrefix); has {
		err = jsonv2.UnmarshalDecode(jsontext.NewDecoder(bytes.NewBuffer(rest)), &names)
	}
	return names, err
}

// join completes a value with the parts that its record names.
func (t *Table[T]) join(ctx context.Context, record Record, value *T) (partsByList, error) {
	names, err := partNames(record.Body)
	if err != nil {
		return nil, t.damaged(record, err)
	}
	if len(names) == 0 || t.splitting == nil {
		return nil, nil
	}
	parts := make(partsByList, len(names))
	for _, list := range t.splitting.lists(value) {
		for _, name := range names[list.Name()] {
			p, err := t.readPart(ctx, record, list, name)
			if err != nil {
				return nil, err
			}
			parts[list.Name()] = append(parts[list.Name()], p)
		}
		if found := parts[list.Name()]; len(found) > 0 {
			list.prepend(found)
		}
	}
	if len(parts) != len(names) {
		return nil, t.damaged(record, errors.New("it has parts of a list that it does not hold"))
	}
	return parts, nil
}

func (t *Table[T]) readPart(ctx context.Context, owner Record, list LongList, name string) (*part, error) {
	if p := t.splitting.cache.get(name); p != nil {
		return p, nil
	}
	stored, err := t.backend.Get(ctx, Parts, owner.Scope, partID(owner.Ref(), name))
	if errors.Is(err, ErrNotFound) {
		return nil, t.damaged(owner, errPartMissing)
	} else if err != nil {
		return nil, err
	}
	elements, err := list.decode(stored.Body)
	if err != nil {
		return nil, t.damaged(owner, fmt.Errorf("its part %s: %w", name, err))
	}
	p := &part{name: name, elements: elements, size: len(stored.Body)}
	t.splitting.cache.put(p)
	return p, nil
}

// split returns the record's body and its parts. It keeps those of before that still hold the same, and returns the others as fresh.
func (t *Table[T]) split(ref Ref, version int64, value *T, before partsByList) (body []byte, parts partsByList, fresh []Record, err error) {
	var lists []LongList
	if t.splitting != nil {
		lists = slices.DeleteFunc(t.splitting.lists(value), func(list LongList) bool { return list.chunks() == 0 })
	}
	if len(lists) == 0 {
		body, err = json.Marshal(value)
		return body, nil, nil, err
	}
	parts, names := partsByList{}, map[string][]string{}
	for _, list := range lists {
		for i := range list.chunks() {
			var p *part
			if old := before[list.Name()]; i < len(old) && list.holds(i, old[i].elements) {
				p = old[i]
			} else {
				p = &part{name: newPartName(version), elements: list.copyOf(i)}
				encoded, err := json.Marshal(p.elements)
				if err != nil {
					return nil, nil, nil, err
				}
				p.size = len(encoded)
				fresh = append(fresh, t.partRecord(ref, p.name, encoded))
			}
			parts[list.Name()] = append(parts[list.Name()], p)
			names[list.Name()] = append(names[list.Name()], p.name)
		}
		defer list.hide()() // Every list stays hidden until the value is encoded.
	}
	encodedNames, _ := json.Marshal(names) // Texts always encode.
	rest, err := json.Marshal(value)
	if err != nil {
		return nil, nil, nil, err
	}
	return slices.Concat(partsPrefix, encodedNames, []byte(","), rest[1:]), parts, fresh, nil
}

func newPartName(version int64) string {
	return strconv.FormatInt(version, 10) + "/" + rand.Text()[:16]
}

func (t *Table[T]) partRecord(owner Ref, name string, body []byte) Record {
	checkAt := t.splitting.now().Add(partCheckDelay)
	return Record{Scope: owner.Scope, ID: partID(owner, name), Version: 1, Body: body, Index: Index{Due: checkAt}}
}

// write stores a version of a value: its new parts, and then, through commit, its record.
func (t *Table[T]) write(ctx context.Context, row Row[T], commit func(context.Context, Collection, Record) error) error {
	version := row.version + 1
	body, parts, fresh, err := t.split(row.Ref, version, row.Value, row.parts)
	if err != nil {
		return fmt.Errorf("encode %s: %w", t.collection.Name, err)
	}
	dropped := row.parts.without(parts)
	if len(dropped) > 0 && len(fresh) == 0 {
		// A part that nothing names, so that SweepParts comes by even if this process is killed.
		fresh = append(fresh, t.partRecord(row.Ref, newPartName(version), []byte("[]")))
	}
	if err := inParallel(fresh, func(p Record) error { return t.backend.Insert(ctx, Parts, p) }); err != nil {
		// Whatever became of the parts, the record has not changed.
		return fmt.Errorf("%w: store a part: %s", ErrNotWritten, err.Error())
	}

	err = commit(ctx, t.collection, Record{Scope: row.Scope, ID: row.ID, Version: version, Body: body, Index: t.index(row.Value)})
	if err != nil {
		return err // SweepParts removes the new parts, once it has seen that the record does not name them.
	}
	for _, p := range parts.without(row.parts) {
		t.splitting.cache.put(p)
	}
	// What cannot be removed now is left to SweepParts too.
	_ = inParallel(dropped, func(p *part) error { return t.backend.Delete(ctx, Parts, row.Scope, partID(row.Ref, p.name), 0) })
	return nil
}

func (all partsByList) without(others partsByList) (left []*part) {
	for list, parts := range all {
		for i, p := range parts {
			// A part that is kept stays in its place.
			if other := others[list]; i >= len(other) || other[i] != p {
				left = append(left, p)
			}
		}
	}
	return left
}

// inParallel lets several writes share a flush of the disk.
func inParallel[V any](values []V, do func(V) error) error {
	if len(values) == 0 {
		return nil
	}
	var group errgroup.Group
	group.SetLimit(parallelParts)
	for _, value := range values {
		group.Go(func() error { return do(value) })
	}
	return group.Wait()
}
