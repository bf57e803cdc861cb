package compat

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// The account ids of the people in the scenario, and the address of the outsider who has an account.
const (
	admin = "sample-admin"
	rosa  = "sample-rosa"
	ivy   = "sample-ivy"
	jon   = "sample-jon"
	kim   = "sample-kim"
	away  = "sample-away"
	olive = "olive@example.com"
)

var approvers = []string{ivy, jon, kim}

// scenario fills a program's store with all that an upgrade must carry over.
type scenario struct {
	*service
	client
	receiver *receiver
	openAPI  string
	problems []string
}

func playScenario(t *testing.T, p program) *scenario {
	t.Helper()
	s := &scenario{receiver: listen(t, anyLowPort), service: newService(t, p)}
	s.client = client{rig: s.Rig, kept: &kept{
		BaseURL: s.URL, SecretKey: "the sample key of the kept releases", ReceiverAddress: s.receiver.address,
		Sites: map[string]fakeatlassian.SavedSite{}, APIKeys: map[string]string{}, Sessions: map[string]string{},
		Replies: map[string]map[string]string{},
	}}
	s.settings["SECRET_KEY"] = s.kept.SecretKey
	s.start()
	s.install()
	s.addPeople()
	s.configure()
	s.addFinished()
	s.addRunning()
	s.addHeld()
	s.addBound()
	s.awaitWebhooks()

	s.stop()
	s.settings["WORKERS"] = "0"
	s.start()
	s.addUnsent()
	s.keepReplies()
	s.problems = problemPromises(s)
	s.stop()
	for platform, site := range s.sites() {
		s.kept.Sites[platform] = site.Save()
	}
	s.kept.At = time.Now().UTC()
	return s
}

func (s *scenario) install() {
	s.Must(s.Site.Jira.Install(s.t.Context()))
	s.Must(s.Site.Confluence.Install(s.t.Context()))
	s.Must(s.OtherSite.Forge.Install(s.t.Context()))
	// On a busy machine the install event may not learn the site's address. A page's call tells it.
	for _, module := range []string{"my-approvals", "confluence-my-approvals"} {
		must(s.StandIn.Send(s.t.Context(), s.OtherSite.Forge.Invoke(module, rosa, nil, "/ui/my-approvals", object{})))(s.t)
	}
	newKey := func(tenant, privileges string) string {
		site := s.product(tenant).BaseURL()
		return strings.TrimSpace(s.program.run(s.t, s.settings, "apikey", "create", "--site", site, "--name", "pipeline", "--privileges", privileges))
	}
	for _, tenant := range tenants {
		s.kept.APIKeys[tenant] = newKey(tenant, "all")
	}
	s.kept.ReadOnlyKey = newKey(mainTenant, "approval.read")
}

func (s *scenario) addPeople() {
	legal := []string{"legal"}
	for _, user := range []fakeatlassian.User{
		{AccountID: admin, Name: "Nia Sample", Admin: true},
		{AccountID: rosa, Name: "Rosa Sample"},
		{AccountID: away, Name: "Lev Sample"},
		{AccountID: ivy, Name: "Ivy Sample", Groups: legal},
		{AccountID: jon, Name: "Jón Sample", Email: "jon@example.com", Groups: legal},
		{AccountID: kim, Name: "Kim Sample", Groups: legal},
	} {
		user = s.StandIn.AddUser(user)
		s.kept.Users = append(s.kept.Users, user)
		if slices.Contains(approvers, user.AccountID) {
			s.kept.Sessions[user.AccountID] = cookiesOf(s.LoggedIn(user))
		}
	}
	s.kept.Sessions[olive] = cookiesOf(s.Registered(olive))
	s.Visitor().Register("newcomer@example.com", apptest.Password).Want(http.StatusOK)
	s.kept.ConfirmLink = s.mailed("newcomer@example.com", "Confirm address").Path
}

func cookiesOf(visitor *apptest.Visitor) string {
	return strings.Join(visitor.Copy().Header.Values("Cookie"), "; ")
}

func (s *scenario) configure() {
	create := func(path string, body object) (record struct{ ID, Secret string }) {
		s.api(mainTenant, http.MethodPost, path, body).Want(http.StatusCreated).Decode(&record)
		return record
	}
	settings := object{"linkExpirationHours": 12, "commentRequired": []string{"reject"}, "reminderHours": 48}
	s.api(mainTenant, http.MethodPatch, "/settings", settings).Want(http.StatusOK)
	s.kept.WebhookSecret = create("/webhooks", object{"url": s.receiver.url(eventsPath)}).Secret
	create("/delegations", object{
		"from": object{"accountId": away}, "to": object{"email": "delegate@example.com"}, "endsAt": time.Now().AddDate(0, 0, 7).UTC(),
	})
	definition := create("/approval-definitions", object{
		"name": "Release", "description": "Before shipping.", "deadline": "14d", "remindEvery": "2d",
		"sharedFields": []string{"summary", "description"}, "steps": []object{s.webhookStep(checkPath), userStep(ivy)},
	})

	s.kept.Repeatable = object{"refId": s.newItem(mainTenant, "From a definition", nil).ID, "definitionId": definition.ID}
	s.kept.RepeatableID = s.startRepeatable(encode(s.t, s.kept.Repeatable))
	a := s.keep(mainTenant, "From a definition", s.kept.RepeatableID, s.kept.Repeatable)
	s.awaitActive(a, 1)
}

// awaitWebhooks waits until each event so far has been delivered.
func (s *scenario) awaitWebhooks() {
	type place struct {
		id  string
		seq int
	}
	var awaited []place
	for _, a := range s.kept.Approvals {
		var trail struct {
			Result []struct {
				Seq  int
				Type string
			}
		}
		s.get(a.Tenant, "/approvals/"+a.ID+"/audit").Decode(&trail)
		for _, entry := range trail.Result {
			if a.Tenant == mainTenant && slices.Contains(webhookEvents, entry.Type) {
				awaited = append(awaited, place{a.ID, entry.Seq})
			}
		}
	}
	read := 0
	s.Eventually("a webhook for each event", func() bool {
		for _, call := range s.receiver.received(eventsPath)[read:] {
			data := decode[event](s.t, call.Body).Data
			awaited = slices.DeleteFunc(awaited, func(p place) bool { return p == place{data.Approval.ID, data.Event.Seq} })
			read++
		}
		return len(awaited) == 0
	})
}

func (s *scenario) keepReplies() {
	keep := func(tenant string, paths ...string) {
		for _, path := range paths {
			s.kept.Replies[tenant][path] = s.get(tenant, path).Body
		}
	}
	for _, tenant := range tenants {
		s.kept.Replies[tenant] = map[string]string{}
		keep(tenant, "/approvals?limit=200", "/approvals?status=approved", "/approvals?q=bound", csvPath,
			"/approval-definitions", "/delegations", "/webhooks", "/settings")
	}
	for _, a := range s.kept.Approvals {
		keep(a.Tenant, "/approvals?refId="+a.RefID, "/approvals/"+a.ID+"/audit")
		a.Status = s.show(a).Status
		if a.Status != "in_progress" {
			a.Ends, a.Receipt = a.Status, s.get(a.Tenant, "/approvals/"+a.ID+"/receipt").Body
		}
	}
	s.kept.PublicKeys = s.Visitor().Get(publicKeysPath).Want(http.StatusOK).Body
	s.openAPI = s.Visitor().Get("/webapi/v2/openapi.json").Want(http.StatusOK).Body
}
