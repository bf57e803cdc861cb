package bench

import (
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const (
	seeders = 64
	// history is how far back the approvals' start times are spread.
	history = 365 * 24 * time.Hour
)

// stock is a batch of approvals that wait for Ada, scattered among finished ones.
type stock struct {
	tenant  *apptest.Tenant
	items   []*fakeatlassian.Item
	waiting []link.Action
}

// seed stores total two-step approvals through the rules and the store. Of these, waiting are
// Ada's to decide, on the given number of items; the others are finished and belong to 5,000 other people.
func seed(tenant *apptest.Tenant, total, waiting, items int) *stock {
	s := &stock{tenant: tenant, waiting: make([]link.Action, waiting)}
	for range items {
		s.items = append(s.items, tenant.NewItem())
	}
	var next atomic.Int64
	var group errgroup.Group
	begin, every := time.Now().Add(-history), total/waiting
	for range seeders {
		group.Go(func() error {
			for i := int(next.Add(1)) - 1; i < total; i = int(next.Add(1)) - 1 {
				at, slot := begin.Add(history/time.Duration(total)*time.Duration(i)), i/every
				if i%every != 0 || slot >= waiting {
					slot = -1
				}
				if err := s.add(i, at, slot); err != nil {
					return err
				}
			}
			return nil
		})
	}
	tenant.Must(group.Wait())
	return s
}

func (s *stock) add(i int, at time.Time, slot int) error {
	tenant := s.tenant
	env := tenant.App.Ledger.Env(tenant.Host())
	env.Now = at
	someone := func(n int) string { return "sample-" + strconv.Itoa((i*3+n)%5000) }
	people := []string{someone(0), someone(1)}
	item := approval.Item{RefID: strconv.Itoa(5_000_000 + i), Key: fmt.Sprintf("OLD-%d", i), Title: "Buy ten laptops", ContainerID: "1"}
	if slot >= 0 {
		real := s.items[slot%len(s.items)]
		people, item.RefID, item.Key = []string{tenant.Ada.AccountID, tenant.Ben.AccountID}, real.ID, real.Key
	}
	plan := approval.Plan{Name: "Purchase"}
	for _, accountID := range people {
		plan.Steps = append(plan.Steps, approval.StepSpec{Type: approval.UserStep, AccountID: accountID})
	}
	a, err := approval.Start(env, approval.Draft{
		ID: ids.New(at), HostID: tenant.HostID, Item: item, Plan: plan, RequestedBy: approval.Person{AccountID: someone(2), Name: "Sample Person"},
	})
	for step := 0; err == nil && slot < 0 && step < len(people); step++ {
		claim := approval.Claim{Identity: approval.Identity{AccountID: people[step], Name: "Sample Person"}}
		err = a.Apply(env, approval.Decide{StepID: a.Steps[step].ID, Action: approval.Approve, Claim: claim, Channel: approval.ViaAPILink})
	}
	if err != nil {
		return err
	}
	if slot >= 0 {
		s.waiting[slot] = link.Action{HostID: a.HostID, ApprovalID: a.ID, StepID: a.Steps[0].ID, Action: approval.Approve, LoginRequired: true}
	}
	a.Effects = nil // As the outbox would have left it.
	return tenant.App.Ledger.Create(tenant.T.Context(), a)
}

// decisions returns one fast-path request for each waiting approval.
func (s *stock) decisions(cookies string) [][]byte {
	requests := make([][]byte, len(s.waiting))
	for i, action := range s.waiting {
		target := s.tenant.App.Links.ActionURL(action, time.Now().Add(time.Hour))
		requests[i] = rawRequest("GET", strings.TrimPrefix(target, s.tenant.URL), cookies, "")
	}
	return requests
}

// wantDecided makes sure that a rate of replies was a rate of decisions.
func (s *stock) wantDecided() {
	for _, action := range s.waiting {
		if step := s.tenant.Stored(action.ApprovalID).Steps[0]; len(step.Decisions) != 1 {
			s.tenant.T.Fatalf("a step was not decided: %+v", step)
		}
	}
}

// storeEarlier stores a one-step approval on the item, as the outbox would have left it.
func storeEarlier(tenant *apptest.Tenant, item *fakeatlassian.Item, name string, approved bool) {
	env, ada := tenant.App.Ledger.Env(tenant.Host()), tenant.Ada.AccountID
	a, err := approval.Start(env, approval.Draft{
		ID: ids.New(env.Now), HostID: tenant.HostID, Item: approval.Item{RefID: item.ID, Key: item.Key, Title: "Buy ten laptops"},
		Plan: approval.Plan{Name: name, Steps: []approval.StepSpec{{Type: approval.UserStep, AccountID: ada}}},
	})
	tenant.Must(err)
	if approved {
		claim := approval.Claim{Identity: approval.Identity{AccountID: ada}}
		tenant.Must(a.Apply(env, approval.Decide{StepID: a.Steps[0].ID, Action: approval.Approve, Claim: claim, Channel: approval.ViaAPILink}))
	}
	a.Effects = nil
	tenant.Must(tenant.App.Ledger.Create(tenant.T.Context(), a))
}
