package ledger

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/sqlite"
)

// countingBackend counts the approvals that are read.
type countingBackend struct {
	store.Backend
	read int
}

func (b *countingBackend) Get(ctx context.Context, c store.Collection, scope, id string) (store.Record, error) {
	if c == store.Approvals {
		b.read++
	}
	return b.Backend.Get(ctx, c, scope, id)
}

func (b *countingBackend) Find(ctx context.Context, c store.Collection, query store.Query) ([]store.Record, error) {
	records, err := b.Backend.Find(ctx, c, query)
	if c == store.Approvals {
		b.read += len(records)
	}
	return records, err
}

// crowdRig is one item and two replicas.
type crowdRig struct {
	*testing.T
	backend  *countingBackend
	replicas [2]*Ledger
	ids      []string
	now      time.Time
}

func newCrowdRig(t *testing.T) *crowdRig {
	t.Helper()
	r := &crowdRig{T: t, now: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)}
	opened, err := sqlite.Open(t.Context(), filepath.Join(t.TempDir(), "crowd.db"))
	r.must(err)
	t.Cleanup(func() { r.must(opened.Close()) })
	r.backend = &countingBackend{Backend: opened}
	for i := range r.replicas {
		r.replicas[i] = New(r.backend, func() time.Time { return r.now })
	}
	return r
}

func (r *crowdRig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *crowdRig) next(name string, status approval.Status) *approval.Approval {
	r.now = r.now.Add(time.Second)
	r.ids = append(r.ids, fmt.Sprintf("a%04d", len(r.ids)))
	return &approval.Approval{
		ID: r.ids[len(r.ids)-1], HostID: "h", Item: approval.Item{RefID: "1"}, Plan: approval.Plan{Name: name}, Status: status, CreatedAt: r.now,
	}
}

// start does what a start and its effect do.
func (r *crowdRig) start(l *Ledger, name string, status approval.Status) {
	a := r.next(name, status)
	r.must(l.Create(r.Context(), a))
	r.must(l.NoteChange(r.Context(), "h", "1", a.ID))
}

func (r *crowdRig) state(read ItemReader) []string {
	all, unreadable, err := read(r.Context(), "h", "1")
	r.must(err)
	state := approval.StateOf(append(all, unreadable...))
	told := []string{fmt.Sprint(state.Leading.ID, state.OpensGate(), state.Blocks())}
	for _, a := range state.Counted {
		told = append(told, a.ID+" "+a.ShownStatus()+" "+a.Plan.Name)
	}
	return told
}

func (r *crowdRig) edit(l *Ledger) (visited []string) {
	r.must(l.ChangeAfterEdit(r.Context(), &host.Host{ID: "h"}, "1", func(*approval.Approval) bool { return false }, func(a *approval.Approval) error {
		visited = append(visited, a.ID)
		return approval.ErrNoChange
	}))
	return visited
}

func TestAStartOnACrowdedItemReadsOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	r := newCrowdRig(t)
	for i := range 2 * maxUncrowded {
		r.start(r.replicas[0], fmt.Sprint(i%7), []approval.Status{approval.Approved, approval.InProgress, approval.Rejected}[i%3])
	}
	for i := range 8 {
		l := r.replicas[i%2]
		r.backend.read = 0
		r.start(l, "new", approval.InProgress)
		r.state(l.GlanceAtItem)
		r.edit(l)
		if i > 2 && r.backend.read > 2 {
			t.Errorf("start %d read %d approvals", i, r.backend.read)
		}
	}
}

func TestAnEditOfACrowdedItemReachesBoundApprovalsOldAndNew(t *testing.T) {
	t.Parallel()
	r := newCrowdRig(t)
	l := r.replicas[0]
	bound := func() *approval.Approval {
		a := r.next("bound", approval.InProgress)
		a.Content.Bound = []approval.FieldValue{{ID: "title"}}
		return a
	}
	old := bound()
	released := store.NewTable(r.backend, store.Approvals, func(*approval.Approval) store.Index { return store.Index{Keys: []string{ByRef + "1"}} })
	r.must(released.Create(t.Context(), "h", old.ID, old))
	for range maxUncrowded + 2 {
		r.start(l, "plain", approval.InProgress)
		r.state(l.GlanceAtItem)
	}
	unnoted := bound()
	r.must(l.Create(t.Context(), unnoted))
	if diff := cmp.Diff([]string{unnoted.ID, old.ID}, r.edit(l)); diff != "" {
		t.Error(diff)
	}
}

func TestACrowdedItemIsNotApprovedBesideDamageThatNobodyHasMet(t *testing.T) {
	t.Parallel()
	r := newCrowdRig(t)
	l := r.replicas[0]
	for range maxUncrowded + 2 {
		r.start(l, "same", approval.Rejected)
		r.state(l.GlanceAtItem)
	}
	r.state(r.replicas[1].GlanceAtItem)
	damaged := store.Record{Scope: "h", ID: r.ids[3], Version: 2, Body: []byte("{"), Index: store.Index{Keys: []string{ByRef + "1"}}}
	r.must(r.backend.Replace(t.Context(), store.Approvals, damaged))
	for _, status := range []approval.Status{approval.Approved, approval.InProgress} {
		r.start(l, "same", status)
		for _, replica := range r.replicas {
			if state := r.state(replica.GlanceAtItem); !slices.Contains(state, damaged.ID+" outdated ") {
				t.Errorf("after one that is %s: %v", status, state)
			}
		}
	}
}

func TestAGlanceAgreesWithAWholeReading(t *testing.T) {
	t.Parallel()
	r := newCrowdRig(t)
	random := rand.New(rand.NewPCG(1, 2))
	ends := []approval.Status{approval.Approved, approval.Approved, approval.Rejected, approval.Cancelled, approval.Outdated}
	for turn := range 250 {
		l := r.replicas[random.IntN(2)]
		if turn <= maxUncrowded || random.IntN(8) == 0 {
			r.start(l, fmt.Sprint(random.IntN(3)), ends[random.IntN(len(ends))])
		}
		r.now = r.now.Add(time.Second)
		rejection := approval.Step{Decisions: []approval.Decision{{Action: approval.Reject, At: r.now}}}
		moving := approval.Step{Spec: approval.StepSpec{Type: approval.TransitionStep}, Status: approval.StepActive}
		steps := [][]approval.Step{nil, {rejection}, {moving}, {{Status: approval.StepSkipped}}, {{Status: approval.StepApproved}, moving}}
		id := r.ids[len(r.ids)-1-random.IntN(min(len(r.ids), 6))]
		_, err := l.Change(t.Context(), "h", id, func(a *approval.Approval) error {
			if a.Status != approval.InProgress {
				a.Rounds = append(a.Rounds, approval.Round{Status: a.Status, Steps: a.Steps, EndedAt: r.now})
				a.Status = approval.InProgress
			}
			if a.Steps = steps[random.IntN(len(steps))]; random.IntN(4) > 0 {
				a.Status, a.FinishedAt = ends[random.IntN(len(ends))], r.now
			}
			return nil
		})
		r.must(err)
		r.must(l.NoteChange(t.Context(), "h", "1", id))
		if diff := cmp.Diff(r.state(l.OnItem), r.state(r.replicas[random.IntN(2)].GlanceAtItem)); diff != "" {
			t.Fatalf("turn %d: %s", turn, diff)
		}
	}
}
