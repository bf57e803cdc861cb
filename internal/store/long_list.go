package store

import (
	"errors"

	jsonv2 "github.com/go-json-experiment/json"
)

// LongList is a list inside a value that may grow long. Its full chunks are stored as parts, and only the rest in the record.
type LongList interface {
	// Name is unique in the value, and part of the stored format.
	Name() string
	// chunks is the number of full chunks.
	chunks() int
	// holds reports whether a chunk is the same as the elements of a part.
	holds(chunk int, elements any) bool
	// copyOf returns a chunk's elements, sharing nothing that may change.
	copyOf(chunk int) any
	decode(body []byte) (elements any, err error)
	// prepend puts the elements of the parts before those that the record held.
	prepend(parts []*part)
	// hide takes the full chunks out of the list, until restore is called.
	hide() (restore func())
}

// Chunking says how lists of one type are cut.
type Chunking[E any] struct {
	// Size returns the number of elements in a chunk of this list. Zero keeps all of it in the record.
	Size func(list []E) int
	// Equal must compare every field: a difference that it misses is never stored.
	Equal func(a, b *E) bool
	// Unshare, if set, replaces the maps and slices of an element that code may change in place.
	Unshare func(*E)
}

// Of returns the list at that place in a value.
func (c *Chunking[E]) Of(name string, list *[]E) LongList {
	return &longList[E]{Chunking: c, name: name, list: list, size: c.Size(*list)}
}

type longList[E any] struct {
	*Chunking[E]
	name string
	list *[]E
	size int
}

func (l *longList[E]) Name() string { return l.name }

func (l *longList[E]) chunks() int {
	if l.size == 0 {
		return 0
	}
	return len(*l.list) / l.size
}

func (l *longList[E]) chunk(i int) []E { return (*l.list)[i*l.size : (i+1)*l.size] }

func (l *longList[E]) holds(chunk int, elements any) bool {
	present := l.chunk(chunk)
	stored, _ := elements.([]E)
	if len(stored) != len(present) {
		return false
	}
	for i := range stored {
		if !l.Equal(&stored[i], &present[i]) {
			return false
		}
	}
	return true
}

func (l *longList[E]) copyOf(chunk int) any { return l.appendCopies(nil, l.chunk(chunk)) }

func (l *longList[E]) appendCopies(to, elements []E) []E {
	first := len(to)
	to = append(to, elements...)
	for i := first; l.Unshare != nil && i < len(to); i++ {
		l.Unshare(&to[i])
	}
	return to
}

func (l *longList[E]) decode(body []byte) (any, error) {
	var elements []E
	err := jsonv2.Unmarshal(body, &elements, decoding)
	if err == nil && len(elements) == 0 {
		err = errors.New("it is empty")
	}
	return elements, err
}

// roomToGrow spares a command that adds a few elements a second copy of the whole list.
const roomToGrow = 4

func (l *longList[E]) prepend(parts []*part) {
	length := len(*l.list) + roomToGrow
	for _, p := range parts {
		elements, _ := p.elements.([]E)
		length += len(elements)
	}
	whole := make([]E, 0, length)
	for _, p := range parts {
		elements, _ := p.elements.([]E)
		whole = l.appendCopies(whole, elements)
	}
	*l.list = append(whole, *l.list...)
}

func (l *longList[E]) hide() (restore func()) {
	whole := *l.list
	*l.list = whole[l.chunks()*l.size:]
	return func() { *l.list = whole }
}
