// Package drill runs the real binary under load while it is killed and everything around it fails,
// and then checks that nothing was lost or doubled. Run it with `make drill`.
package drill

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/mongotest"
)

var (
	decisionsFlag = flag.Int("decisions", 0, "how many decisions to make on SQLite; 0 skips the drill")
	killsFlag     = flag.Int("kills", 50, "how often to kill the service on SQLite")
	outageFlag    = flag.Duration("outage", 90*time.Second, "how long the last outage of Atlassian lasts")
)

// The drill on a broken link is small; TestReplicaSet puts MongoDB under load.
const mongoDecisions, mongoKills = 48, 4

// patience bounds each wait for the service to finish its work.
const patience = 5 * time.Minute

// The store fails in one round of five, but each of its faults comes at least once. They take seconds, hence this limit.
const maxStoreFaults = 10

// drill is one run against one store.
type drill struct {
	*apptest.Rig
	tenants  []*apptest.Tenant
	browsers map[string]*apptest.Visitor
	service  *apptest.Replica
	// storeFaults each break the store for a while.
	storeFaults []func()

	purchases    []*purchase
	clients      sync.WaitGroup
	acknowledged atomic.Int64
	over         atomic.Bool

	mu     sync.Mutex
	counts map[string]int
}

func TestSQLite(t *testing.T) {
	skipUnlessAsked(t)
	t.Parallel()
	d := newDrill(t, map[string]string{})
	d.storeFaults = []func(){d.holdLock, d.fillDisk}
	d.run(*decisionsFlag, *killsFlag)
}

func TestMongoDB(t *testing.T) {
	skipUnlessAsked(t)
	t.Parallel()
	link := mongotest.NewLink(t)
	d := newDrill(t, mongotest.Settings(link.URI))
	d.storeFaults = []func(){func() { d.cutLink(link) }, func() { d.loseReplies(link) }}
	d.run(mongoDecisions, mongoKills)
}

func skipUnlessAsked(t *testing.T) {
	t.Helper()
	if *decisionsFlag == 0 {
		t.Skip("run `make drill`")
	}
}

func newDrill(t *testing.T, settings map[string]string) *drill {
	t.Helper()
	settings["MAIL_PER_HOUR"] = "1000000"
	settings["WEBHOOK_ALLOW_PRIVATE"] = "true"
	r := apptest.New(t, apptest.Options{Settings: settings})
	d := &drill{Rig: r, browsers: map[string]*apptest.Visitor{}, counts: map[string]int{}}
	r.Must(r.OtherSite.Forge.Install(t.Context()))
	for _, product := range r.Site.Products() {
		d.tenants = append(d.tenants, r.Install(apptest.Connect, product), r.Tenant(apptest.Forge, r.OtherSite.Product(product.Type)))
	}
	for _, user := range []fakeatlassian.User{r.Ada, r.Ben, r.Cleo, r.Rita} {
		d.browsers[user.AccountID] = r.LoggedIn(user)
	}
	// Only the binary has the store from here on, so that each start after a kill is a real recovery.
	r.StandDown()
	d.startService()
	return d
}

func (d *drill) startService() {
	d.service = d.StartReplica(map[string]string{"LOG_LEVEL": "info"})
	d.service.TakeTraffic()
}

func (d *drill) run(decisions, kills int) {
	defer d.clients.Wait()
	defer d.over.Store(true)
	lasting := d.addLastingFaults()
	began, purchases := time.Now(), max(decisions/decisionsEach, kills+2)
	// Each kill has its share of the load. Two more shares are for the timeouts and the last outage.
	shareOf := func(round int) int { return purchases*(round+1)/(kills+2) - purchases*round/(kills+2) }
	for round := range kills {
		if d.killRound(round, kills, shareOf(round)); d.T.Failed() {
			d.T.Fatalf("stopped in round %d\n%s", round+1, d.report())
		}
	}
	d.timeOutWrites(shareOf(kills))
	d.await("the decisions", d.allAcknowledged)
	d.outlastOutage(shareOf(kills + 1))
	d.check()
	lasting.check()
	d.T.Logf("%d decisions acknowledged in %v\n%s", d.acknowledged.Load(), time.Since(began).Round(time.Second), d.report())
}

// killRound adds load under the round's faults, and kills the service in the midst of it.
func (d *drill) killRound(round, rounds, purchases int) {
	lift := d.spoilNeighbours(round)
	defer lift()
	before := d.acknowledged.Load()
	if every := max(min(5, rounds/len(d.storeFaults)), rounds/maxStoreFaults, 1); round%every == 0 {
		added := d.startPurchases(purchases)
		// Some decisions are under way when it fails, and some begin afterwards.
		d.decide(added[:len(added)/2], 0)
		d.decide(added[len(added)/2:], 500*time.Millisecond)
		d.storeFaults[round/every%len(d.storeFaults)]()
	} else {
		d.startAndDecide(purchases)
	}
	// Beyond a hundred kills the rounds get shorter, so that a thousand fit in ten minutes.
	beat := max(time.Second*100/time.Duration(max(rounds, 100)), 150*time.Millisecond)
	killAt := before + 1 + rand.N(int64(purchases*decisionsEach+1))
	for limit := time.Now().Add(2 * beat); d.acknowledged.Load() < killAt && time.Now().Before(limit); {
		time.Sleep(time.Millisecond)
	}
	d.service.Kill()
	d.count("kills")
	d.startService()
	time.Sleep(rand.N(beat))
}

// outlastOutage has people decide while Atlassian is down, and times the first comment after it is back.
func (d *drill) outlastOutage(purchases int) {
	last := d.startPurchases(purchases)
	// Only those whose access Atlassian has once confirmed may decide while it is down, as an invitation does.
	for _, p := range last {
		d.clients.Go(func() { d.decideByAPILink(p, 0, p.firstLink, d.Ada) })
	}
	d.await("the invitations before the outage", func() bool { return d.areInvited(last, d.Ben) && d.areInvited(last, d.Cleo) })
	end := d.StandIn.Outage()
	for _, p := range last {
		d.clients.Go(func() { d.decideLaterSteps(p) })
	}
	d.await("the decisions during the outage", d.allAcknowledged)
	time.Sleep(*outageFlag)
	end()
	back := time.Now()
	d.await("the backlog to start draining", func() bool {
		return slices.ContainsFunc(last, func(p *purchase) bool { return len(p.item.Comments()) > 1 })
	})
	started := time.Since(back)
	if started > time.Minute {
		d.T.Errorf("the backlog started to drain only after %v", started)
	}
	d.await("the backlog to drain", d.outboxIsEmpty())
	d.T.Logf("after the outage the backlog started to drain in %v and was gone in %v",
		started.Round(100*time.Millisecond), time.Since(back).Round(100*time.Millisecond))
}

func (d *drill) allAcknowledged() bool {
	return d.acknowledged.Load() == int64(len(d.purchases)*decisionsEach)
}

func (d *drill) await(what string, done func() bool) {
	d.T.Helper()
	for began := time.Now(); !done(); time.Sleep(200 * time.Millisecond) {
		if d.T.Failed() || time.Since(began) > patience {
			d.T.Fatalf("gave up waiting for %s, with %d decisions acknowledged\n%s", what, d.acknowledged.Load(), d.report())
		}
	}
}

func (d *drill) count(event string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.counts[event]++
}

func (d *drill) counted(event string) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.counts[event]
}

func (d *drill) report() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	var lines strings.Builder
	for _, event := range slices.Sorted(maps.Keys(d.counts)) {
		fmt.Fprintf(&lines, "%7d  %s\n", d.counts[event], event)
	}
	return lines.String()
}
