package e2e

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/mongotest"
)

// replicaPair is two `serve` processes on one database. The service inside the test only looks on.
type replicaPair struct {
	*apptest.Tenant
	first, second *apptest.Replica
}

// eachSharedStore runs a scenario on both stores, with the first replica taking the traffic.
func eachSharedStore(t *testing.T, scenario func(t *testing.T, first *apptest.Replica, jira *apptest.Tenant)) {
	t.Helper()
	for _, name := range []string{"sqlite", "mongodb"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			settings := map[string]string{}
			if name == "mongodb" {
				settings = mongotest.Settings(mongotest.URI(t))
			}
			settings["WORKERS"] = "0"
			rig := apptest.New(t, apptest.Options{Settings: settings})
			first := rig.StartReplica(withWorkers)
			first.TakeTraffic()
			scenario(t, first, rig.Install(apptest.Connect, rig.Site.Jira))
		})
	}
}

func TestTwoReplicasActAsOne(t *testing.T) {
	t.Parallel()
	eachSharedStore(t, func(t *testing.T, first *apptest.Replica, jira *apptest.Tenant) {
		pair := replicaPair{Tenant: jira, first: first, second: jira.StartReplica(withWorkers)}
		pair.linksWorkOnEither(t)
		pair.raceHasOneWinner(t)
		pair.revocationsHoldAtOnce()
		pair.loginLimitIsShared()
		pair.rotatedSecretHoldsWithinSeconds()
	})
}

func (p replicaPair) linksWorkOnEither(t *testing.T) {
	t.Helper()
	const outsider = "olga@example.com"
	item := p.NewItem()
	started := p.Start(item, apptest.UserStep(p.Ada), apptest.EmailStep(outsider))
	p.LoggedIn(p.Ada).Get(p.second.At(p.Link(started.ID, started.Steps[0].ID, approval.Approve))).Want(http.StatusOK)
	mailed := p.Mail(outsider, 1).Links.URL("Approve")
	p.Visitor().Get(p.second.At(mailed)).Want(http.StatusOK)
	p.Visitor().Post(p.first.At(mailed), nil).Want(http.StatusOK)

	awaitEffects(p.Tenant, started.ID)
	if status, comments, mails := p.Approval(started.ID).Status, item.Comments(), p.StandIn.Mail.To(outsider); status != approval.Approved ||
		len(comments) != 3 || len(mails) != 1 {
		t.Errorf("the approval is %s with %d mails and the comments %v; want two decisions, one result and one mail", status, len(mails), comments)
	}
}

func (p replicaPair) raceHasOneWinner(t *testing.T) {
	t.Helper()
	item := p.NewItem()
	started := p.Start(item, apptest.UserStep(p.Ben))
	ben, actions := p.LoggedIn(p.Ben), []approval.Action{approval.Approve, approval.Reject}
	links := []string{p.Link(started.ID, started.Steps[0].ID, actions[0]), p.Link(started.ID, started.Steps[0].ID, actions[1])}
	statuses := make([]int, 32)
	var racers sync.WaitGroup
	for i := range statuses {
		racers.Go(func() { statuses[i] = ben.Get([]*apptest.Replica{p.first, p.second}[i/2%2].At(links[i%2])).Status })
	}
	racers.Wait()

	awaitEffects(p.Tenant, started.ID)
	decisions := p.Approval(started.ID).Steps[0].Decisions
	if len(decisions) != 1 || len(item.Comments()) != 2 {
		t.Fatalf("got the decisions %v and the comments %v; want one decision, its comment and the result", decisions, item.Comments())
	}
	for i, status := range statuses {
		if won := actions[i%2] == decisions[0].Action; won && status != http.StatusOK || !won && status != http.StatusConflict {
			t.Errorf("%s was answered %d, and %s won", actions[i%2], status, decisions[0].Action)
		}
	}
}

func (p replicaPair) revocationsHoldAtOnce() {
	key := p.NewKey("all")
	ask := func(status int) {
		for _, replica := range []*apptest.Replica{p.first, p.second} {
			p.Visitor().Do(http.MethodGet, replica.At("/webapi/v2/settings"), http.Header{"Authorization": {"Bearer " + key}}, "").Want(status)
		}
	}
	ask(http.StatusOK)
	stored, err := p.App.APIKeys.Authenticate(p.T.Context(), key)
	p.Must(err)
	p.Must(p.App.APIKeys.Revoke(p.T.Context(), p.HostID, stored.ID))
	ask(http.StatusUnauthorized)

	cleo, copied := p.LoggedIn(p.Cleo), p.Visitor()
	address, err := url.Parse(p.URL)
	p.Must(err)
	copied.Client.Jar.SetCookies(address, cleo.Client.Jar.Cookies(address))
	copied.Get(p.second.At("/dashboard")).Want(http.StatusOK)
	cleo.Post(p.first.At("/logout"), nil)
	if reply := copied.Get(p.second.At("/dashboard")); !strings.Contains(reply.Header.Get("Location"), "/login") {
		p.T.Errorf("after the logout, the other replica answered %d", reply.Status)
	}
}

func (p replicaPair) loginLimitIsShared() {
	const allowed = 10
	guess := url.Values{"email": {"nobody@example.com"}, "password": {"not the password"}}
	var statuses []int
	for i := range allowed + 2 {
		statuses = append(statuses, p.Visitor().Post([]*apptest.Replica{p.first, p.second}[i%2].At("/login"), guess).Status)
	}
	if slices.Index(statuses, http.StatusTooManyRequests) != allowed || statuses[allowed+1] != http.StatusTooManyRequests {
		p.T.Errorf("guesses spread over both replicas were answered %v", statuses)
	}
}

func (p replicaPair) rotatedSecretHoldsWithinSeconds() {
	item := p.NewItem()
	frame := func() string { return p.Product.FrameURL("/panel?refId="+item.ID, p.Ada.AccountID, item) }
	before := frame()
	p.Visitor().Get(p.second.At(before)).Want(http.StatusOK)
	p.Must(p.Product.RotateSecret(p.T.Context()))
	p.Visitor().Get(p.first.At(before)).Want(http.StatusUnauthorized)
	time.Sleep(host.CacheTime) // The stated bound itself is under test.
	p.Visitor().Get(p.second.At(before)).Want(http.StatusUnauthorized)
	p.Visitor().Get(p.second.At(frame())).Want(http.StatusOK)
}

func TestReplicaTakesOverTheWorkOfAKilledOne(t *testing.T) {
	t.Parallel()
	eachSharedStore(t, func(t *testing.T, doomed *apptest.Replica, jira *apptest.Tenant) {
		item := jira.NewItem()
		started := jira.Start(item, apptest.UserStep(jira.Ada))
		jira.StandIn.Inject(fakeatlassian.Fault{Operation: "addComment", AfterWrite: true, Delay: fakeatlassian.Forever, Times: 1})
		jira.LoggedIn(jira.Ada).Get(jira.Link(started.ID, started.Steps[0].ID, approval.Approve)).Want(http.StatusOK)
		jira.Eventually("the comment whose reply never comes", func() bool { return len(item.Comments()) == 1 })
		doomed.Kill()
		killed := time.Now()

		jira.StartReplica(withWorkers)
		awaitEffects(jira, started.ID)
		comments := item.Comments()
		if len(comments) != 2 {
			t.Fatalf("got the comments %v; want the decision once, and the result", comments)
		}
		if waited := comments[1].Created.Sub(killed); waited > 30*time.Second {
			t.Errorf("the work waited %v", waited)
		}
	})
}

// awaitEffects waits until other processes have carried out all of an approval's effects.
func awaitEffects(tenant *apptest.Tenant, id string) {
	tenant.T.Helper()
	tenant.Eventually("the effects to be carried out", func() bool {
		time.Sleep(100 * time.Millisecond) // A take-over takes 20 s, and each look costs CPU.
		return len(tenant.Stored(id).Effects) == 0
	})
}
