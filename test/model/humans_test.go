package model

import (
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// human is one real person.
type human struct {
	called string
	// user is empty for an outsider.
	user      fakeatlassian.User
	addresses []string
	// browser is logged in to their Countersign account, if they have one.
	browser *apptest.Visitor
}

func (h *human) String() string   { return h.called }
func (h *human) hasAccount() bool { return h.user.AccountID != "" }

// name is one way to name a human: by an address, or else by their Atlassian account.
type name struct {
	*human
	address string
}

func (n name) isAccount() bool { return n.address == "" }

func (n name) String() string {
	if n.isAccount() {
		return n.called
	}
	return n.address
}

func (n name) json() apptest.JSON {
	if n.isAccount() {
		return apptest.JSON{"accountId": n.user.AccountID}
	}
	return apptest.JSON{"email": n.address}
}

// world is a service and its people. Many runs share one.
type world struct {
	*apptest.Tenant
	humans []*human
	// finance are the members of that Atlassian group.
	finance []*human
}

func newWorld(t *testing.T) *world {
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"MAIL_PER_HOUR": "100000", "JIRA_GROUP_LISTING": "true"}})
	insider := func(called string, user fakeatlassian.User, browser *apptest.Visitor, more ...string) *human {
		return &human{called: called, user: user, addresses: append(more, user.Email), browser: browser}
	}
	const second = "cleo@second.example"
	linked := tenant.Registered(second)
	linked.ViaAtlassian(linked.Get("/settings/profile").Href("Link your Atlassian account"), tenant.Cleo.AccountID).Want(http.StatusOK, "Linked")
	hidden := tenant.StandIn.AddUser(fakeatlassian.User{Name: "Hedy Sample", HideEmail: true})

	humans := []*human{
		insider("Ada", tenant.Ada, tenant.LoggedIn(tenant.Ada)),
		insider("Ben", tenant.Ben, nil), // Only his profile ties his address to his account.
		insider("Cleo", tenant.Cleo, linked, second),
		insider("Hedy", hidden, tenant.LoggedIn(hidden)), // Only her login does.
		insider("Rita", tenant.Rita, tenant.LoggedIn(tenant.Rita)),
		{called: "Olga", addresses: []string{"olga@outside.example"}, browser: tenant.Registered("olga@outside.example")},
		{called: "Omar", addresses: []string{"omar@outside.example"}},
	}
	return &world{Tenant: tenant, humans: humans, finance: humans[:3]}
}

// dice draws all that is random in one run.
type dice struct {
	*rand.Rand
	// cast is the few humans whom the run is about, so that their roles often clash.
	cast []*human
}

func newDice(seed uint64, humans []*human) dice {
	d := dice{Rand: rand.New(rand.NewPCG(seed, 0))} // A seed must give the same story again.
	d.cast = some(d, humans, 4)
	return d
}

func (d dice) chance(percent int) bool { return d.IntN(100) < percent }

func one[T any](d dice, list []T) T { return list[d.IntN(len(list))] }

func some[T any](d dice, list []T, count int) []T {
	list = slices.Clone(list)
	d.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list[:min(count, len(list))]
}

func filter[T any](list []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), func(each T) bool { return !keep(each) })
}

func (d dice) insiders() []*human { return filter(d.cast, (*human).hasAccount) }

func (d dice) names() []name {
	var names []name
	for _, h := range d.cast {
		if h.hasAccount() {
			names = append(names, name{human: h})
		}
		for _, address := range h.addresses {
			names = append(names, name{h, address})
		}
	}
	return names
}
