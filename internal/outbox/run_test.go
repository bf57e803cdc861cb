package outbox

import (
	"context"
	"log/slog"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/store/sqlite"
)

// bench is one stored approval with the effects "a", "b" and "c", all in one lane.
type bench struct {
	t    *testing.T
	deps Deps
	now  time.Time
	// answer says how an attempt ends, and tried lists the attempts, as in "a1".
	answer func(*approval.Effect) error
	tried  []string
	mu     sync.Mutex
	kind   approval.EffectKind
}

func newBench(t *testing.T, kind approval.EffectKind) *bench {
	t.Helper()
	b := &bench{t: t, kind: kind, now: noon, answer: func(*approval.Effect) error { return nil }}
	backend, err := sqlite.Open(t.Context(), filepath.Join(t.TempDir(), "test.db"))
	b.must(err)
	t.Cleanup(func() { b.must(backend.Close()) })
	now := func() time.Time { return b.now }
	b.deps = Deps{
		Ledger: ledger.New(backend, now), Hosts: host.NewRegistry(backend), Now: now,
		Logger: slog.New(slog.DiscardHandler), Observe: func(approval.EffectKind, string) {},
		Execute: func(_ context.Context, attempt *Attempt) error {
			b.mu.Lock()
			defer b.mu.Unlock()
			b.tried = append(b.tried, attempt.Effect.ID+strconv.Itoa(attempt.Effect.Attempts))
			return b.answer(&attempt.Effect)
		},
	}
	a := &approval.Approval{ID: "A", HostID: "H", Status: approval.Approved}
	for _, id := range []string{"a", "b", "c"} {
		a.Effects = append(a.Effects, approval.Effect{ID: id, Kind: kind, CreatedAt: noon, DueAt: noon})
	}
	b.must(b.deps.Hosts.Create(t.Context(), &host.Host{ID: "H", State: host.Active}))
	b.must(b.deps.Ledger.Create(t.Context(), a))
	return b
}

func (b *bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// failFirst spoils the first attempt at the effect "a".
func (b *bench) failFirst(retry Retry) {
	b.answer = func(effect *approval.Effect) error {
		if effect.ID == "a" && effect.Attempts == 1 {
			return &Failure{Reason: "No.", Retry: retry}
		}
		return nil
	}
}

func (b *bench) newRun() *run {
	return newRun(&b.deps, newDestinations(1, b.deps.Now), store.Ref{Scope: "H", ID: "A"}, func() {})
}

// wantRun gives the approval to a new worker at a time after noon, and checks what that tries.
func (b *bench) wantRun(after time.Duration, want ...string) {
	b.t.Helper()
	b.now, b.tried = noon.Add(after), nil
	b.must(b.newRun().work(b.t.Context()))
	if (ledger.Lane{Kind: b.kind}).Parallel() {
		slices.Sort(b.tried)
	}
	if diff := cmp.Diff(want, b.tried); diff != "" {
		b.t.Fatalf("attempts after %v (-want +got):\n%s", after, diff)
	}
}

func TestCommentsWaitBehindOneThatWillBeRetried(t *testing.T) {
	t.Parallel()
	b := newBench(t, approval.CommentEffect)
	b.failFirst(UntilDone)
	b.wantRun(0, "a1")
	b.wantRun(time.Second, "a2", "b1", "c1")
	b.wantRun(time.Hour)
}

func TestCommentsPassOneThatWasGivenUpOn(t *testing.T) {
	t.Parallel()
	b := newBench(t, approval.CommentEffect)
	b.failFirst(Never)
	b.wantRun(0, "a1", "b1", "c1")
	b.wantRun(time.Hour)
}

func TestOneBusyMailboxDoesNotDelayTheOtherInvitations(t *testing.T) {
	t.Parallel()
	b := newBench(t, approval.InviteEffect)
	b.failFirst(ForDays)
	b.wantRun(0, "a1", "b1", "c1")
	b.wantRun(time.Second, "a2")
}

func TestAPanicInAnEffectIsRetriedLikeAFailure(t *testing.T) {
	t.Parallel()
	b := newBench(t, approval.CommentEffect)
	b.answer = func(*approval.Effect) error { panic("a bad record") }
	b.wantRun(0, "a1")
	b.wantRun(time.Second, "a2")
}

func TestADeadWorkersEffectsWaitForItsLeaseAndCountAsTried(t *testing.T) {
	t.Parallel()
	b := newBench(t, approval.CommentEffect)
	dead := b.newRun()
	_, err := b.deps.Ledger.Update(t.Context(), "H", "A", func(a *approval.Approval) error {
		dead.lanes.claim(a, noon)
		a.Lease = approval.Lease{Owner: dead.owner, Until: noon.Add(leaseTime)}
		return nil
	})
	b.must(err)
	b.wantRun(leaseTime - time.Millisecond)
	b.wantRun(leaseTime, "a2", "b2", "c2")
}
