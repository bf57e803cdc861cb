package ledger

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/store"
)

const (
	recordsPerPart = 32
	namesPerPart   = 256
	// Snapshots with more text than this are kept in a part.
	maxTextInRecord = 4 << 10
)

// longLists names what grows with an approval's size or age, and so is kept out of the record that each decision rewrites.
func longLists(a *approval.Approval) []store.LongList {
	lists := []store.LongList{
		events.Of("events", &a.Events), addresses.Of("addresses", &a.Known.Addresses), people.Of("excluded", &a.Known.Excluded),
		snapshots.Of("shared", &a.Content.Shared), snapshots.Of("bound", &a.Content.Bound), changes.Of("changes", &a.Changes),
	}
	addSpec := func(name string, spec *approval.StepSpec) {
		lists = append(lists, names.Of(name+"/accountIds", &spec.AccountIDs), names.Of(name+"/emails", &spec.Emails))
	}
	for i := range a.Plan.Steps {
		spec, name := &a.Plan.Steps[i], "plan/"+strconv.Itoa(i)
		addSpec(name, spec)
		for j := range spec.Steps {
			addSpec(name+"/"+strconv.Itoa(j), &spec.Steps[j])
		}
	}
	for step := range a.AllSteps() {
		addSpec(step.ID, &step.Spec)
		lists = append(lists, seats.Of(step.ID+"/seats", &step.Seats), decisions.Of(step.ID+"/decisions", &step.Decisions))
		if step.Unmet != nil {
			lists = append(lists, snapshots.Of(step.ID+"/unmet", &step.Unmet.Fields))
		}
	}
	return lists
}

var (
	names     = store.Chunking[string]{Size: fixed[string](namesPerPart), Equal: same[string]}
	people    = store.Chunking[approval.Person]{Size: fixed[approval.Person](namesPerPart), Equal: same[approval.Person]}
	addresses = store.Chunking[approval.Address]{Size: fixed[approval.Address](2 * recordsPerPart), Equal: same[approval.Address]}
	snapshots = store.Chunking[approval.FieldValue]{
		Size: wholeIfLarge(textLength), Equal: same[approval.FieldValue],
	}
	changes = store.Chunking[approval.Change]{
		Size: wholeIfLarge(func(c *approval.Change) int { return textLength(&c.Before) + textLength(&c.After) }), Equal: same[approval.Change],
	}
	seats = store.Chunking[approval.Seat]{
		Size: fixed[approval.Seat](recordsPerPart), Equal: sameSeat,
		Unshare: func(seat *approval.Seat) { seat.Delegates = slices.Clone(seat.Delegates) },
	}
	// The rules replace the lists and maps of a decision or event, and never change them in place.
	decisions = store.Chunking[approval.Decision]{Size: fixed[approval.Decision](recordsPerPart), Equal: sameDecision}
	events    = store.Chunking[approval.Event]{Size: fixed[approval.Event](recordsPerPart), Equal: sameEvent}
)

func textLength(value *approval.FieldValue) int {
	return len(value.Text) + len(value.Detail.Long) + len(value.Detail.Hidden)
}

func fixed[E any](size int) func([]E) int { return func([]E) int { return size } }

// wholeIfLarge makes one chunk of a list with much text.
func wholeIfLarge[E any](lengthOf func(*E) int) func([]E) int {
	return func(list []E) int {
		length := 0
		for i := range list {
			length += lengthOf(&list[i])
		}
		if length <= maxTextInRecord {
			return 0
		}
		return len(list)
	}
}

func same[E comparable](a, b *E) bool { return *a == *b }

// These three are written out because they run for every element on every write. A test checks that they miss no field.

func sameSeat(a, b *approval.Seat) bool {
	return a.ID == b.ID && a.Holder == b.Holder && a.Moderator == b.Moderator && a.Merged == b.Merged && a.Barred == b.Barred &&
		a.Access == b.Access && a.Customer == b.Customer && slices.Equal(a.Delegates, b.Delegates)
}

func sameDecision(a, b *approval.Decision) bool {
	return a.SeatID == b.SeatID && a.Action == b.Action && a.Comment == b.Comment && slices.Equal(a.Options, b.Options) &&
		a.Actor == b.Actor && a.OnBehalfOf == b.OnBehalfOf && a.Channel == b.Channel && a.At.Equal(b.At)
}

func sameEvent(a, b *approval.Event) bool {
	return a.Hash == b.Hash && a.Seq == b.Seq && a.Type == b.Type && a.At.Equal(b.At) &&
		a.StepID == b.StepID && a.StepName == b.StepName && a.Outcome == b.Outcome &&
		a.Actor == b.Actor && a.OnBehalfOf == b.OnBehalfOf && a.Action == b.Action && slices.Equal(a.Options, b.Options) &&
		a.Comment == b.Comment && a.Detail == b.Detail && slices.EqualFunc(a.Facts, b.Facts, messages.Message.Equal) &&
		a.Channel == b.Channel && a.Proof == b.Proof && a.Access == b.Access &&
		a.ContentDigest == b.ContentDigest && a.SeenDigest == b.SeenDigest && sameMap(a.Salts, b.Salts) && sameMap(a.Erased, b.Erased)
}

// sameMap spares the walk through a map that both share.
func sameMap(a, b map[string]string) bool {
	return reflect.ValueOf(a).UnsafePointer() == reflect.ValueOf(b).UnsafePointer() || maps.Equal(a, b)
}

// SweepParts is the periodic job that removes what a killed write left behind.
func (l *Ledger) SweepParts(ctx context.Context) error { return l.table.SweepParts(ctx) }
