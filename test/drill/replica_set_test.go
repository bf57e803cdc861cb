package drill

import (
	"flag"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/mongotest"
)

var electionsFlag = flag.Int("elections", 10, "how often MongoDB's primary is killed or stepped down, in turn")

const (
	purchasesPerElection = 12
	// The purchases of one round begin over this span, so that some are under way at each moment of an election.
	roundSpan = 3 * time.Second
)

// TestReplicaSet runs two replicas of the service on a set of three members, whose primary keeps changing.
// It runs alone, since its five servers would spoil the times that the other drills check.
func TestReplicaSet(t *testing.T) {
	skipUnlessAsked(t)
	set := mongotest.NewReplicaSet(t, 3)
	d := newDrill(t, mongotest.Settings(set.URI))
	defer d.balance(d.service, d.StartReplica(map[string]string{"LOG_LEVEL": "info"}))()
	defer d.clients.Wait()
	defer d.over.Store(true)

	began := time.Now()
	for round := range *electionsFlag {
		d.decideUntilUnderWay(d.startPurchases(purchasesPerElection))
		if round%2 == 0 {
			d.killPrimary(set)
		} else {
			d.Must(set.StepDown())
			d.count("times the primary was stepped down")
			d.await("the decisions after a step-down", d.allAcknowledged)
		}
	}
	d.await("the backlog to drain", d.outboxIsEmpty())
	d.checkPurchases()
	t.Logf("%d decisions acknowledged in %v\n%s", d.acknowledged.Load(), time.Since(began).Round(time.Second), d.report())
}

// balance sends the traffic to each replica in turn, until stop is called.
func (d *drill) balance(replicas ...*apptest.Replica) (stop func()) {
	stopped := make(chan struct{})
	var balancer sync.WaitGroup
	balancer.Go(func() {
		for turn := 0; ; turn++ {
			select {
			case <-stopped:
				return
			case <-time.After(5 * time.Millisecond):
				replicas[turn%len(replicas)].TakeTraffic()
			}
		}
	})
	return func() {
		close(stopped)
		balancer.Wait()
	}
}

// decideUntilUnderWay returns just after some decision was acknowledged, which is when losing one is most likely.
func (d *drill) decideUntilUnderWay(purchases []*purchase) {
	enough := d.acknowledged.Load() + 1 + rand.N(int64(len(purchases)))
	for i := range purchases {
		d.decide(purchases[i:i+1], rand.N(roundSpan)*time.Duration(i%2))
	}
	for began := time.Now(); d.acknowledged.Load() < enough; time.Sleep(time.Millisecond) {
		if d.T.Failed() || time.Since(began) > patience {
			d.T.Fatalf("the decisions do not get under way\n%s", d.report())
		}
	}
}

// killPrimary brings the member back only after the two others have done the round's work without it.
func (d *drill) killPrimary(set *mongotest.ReplicaSet) {
	restart, err := set.KillPrimary()
	d.Must(err)
	d.count("times the primary was killed")
	d.await("the decisions after a kill", d.allAcknowledged)
	d.Must(restart())
}
