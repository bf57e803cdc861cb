package drill

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/open"
	"github.com/countersign/countersign/internal/store/storetest"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/view"
)

const (
	damagedBody = `{"id":"half a rec`
	// invitationLimit is how long an invitation may take beside the hanging receiver.
	invitationLimit = 2 * time.Second
	defaultWorkers  = 16
)

// lastingFaults stay on the first tenant for the whole drill: a receiver that never answers, and a damaged approval.
type lastingFaults struct {
	*drill
	tenant   *apptest.Tenant
	receiver *apptest.Receiver
	item     *fakeatlassian.Item
	// Both approvals are on the item.
	damaged, healthy view.Approval
}

func (d *drill) addLastingFaults() *lastingFaults {
	f := &lastingFaults{drill: d, tenant: d.tenants[0], item: d.tenants[0].NewItem()}
	f.damaged = f.tenant.Start(f.item, apptest.UserStep(d.Ben))
	f.healthy = f.tenant.Start(f.item, apptest.UserStep(d.Ada))
	backend, err := open.Backend(d.T.Context(), d.Settings()["DATABASE_URL"], d.Settings()["DATA_DIR"])
	d.Must(err)
	storetest.CloseAfter(d.T, backend)
	d.Damage(backend, store.Approvals, f.damaged.ID, damagedBody)

	f.receiver, _ = d.HangingReceiver()
	subscription := apptest.JSON{"url": f.receiver.URL, "events": []approval.EventType{approval.ApprovalStarted, approval.ApprovalApproved}}
	f.tenant.API(http.MethodPost, "/webhooks", subscription).Want(http.StatusCreated)
	return f
}

// waitsForReceiver reports whether the effect is one that the hanging receiver keeps from ever being done.
func waitsForReceiver(effect approval.Effect) bool { return effect.Kind == approval.PublishEffect }

func (f *lastingFaults) check() {
	f.checkInvitationTime()
	f.checkDamagedRecord()
}

func (f *lastingFaults) checkInvitationTime() {
	for range defaultWorkers {
		f.tenant.Start(f.tenant.NewItem(), apptest.EmailStep("crowd@example.com"))
	}
	began := time.Now()
	f.tenant.Start(f.tenant.NewItem(), apptest.EmailStep("next@example.com"))
	f.Mail("next@example.com", 1)
	took, calls := time.Since(began), len(f.receiver.Calls())
	f.T.Logf("beside a receiver that left %d calls unanswered, an invitation took %v", calls, took.Round(10*time.Millisecond))
	if took > invitationLimit || calls == 0 {
		f.T.Errorf("want some calls, and an invitation within %v", invitationLimit)
	}
}

func (f *lastingFaults) checkDamagedRecord() {
	f.browsers[f.Ada.AccountID].Get(f.tenant.Link(f.healthy.ID, f.healthy.Steps[0].ID, approval.Approve)).Want(http.StatusOK)
	f.await("the damaged approval to keep its item from looking approved", func() bool {
		return len(f.item.Comments()) == 2 && f.item.Property("countersign")["state"] == string(approval.Outdated)
	})
	var listed struct {
		Result     []view.Approval
		PassedOver int
	}
	f.tenant.API(http.MethodGet, "/approvals?refId="+f.item.ID, nil).Want(http.StatusOK).Decode(&listed)
	isApproved := func(a view.Approval) bool { return a.ID == f.healthy.ID && a.Status == approval.Approved }
	if !slices.ContainsFunc(listed.Result, isApproved) || listed.PassedOver != 1 {
		f.T.Errorf("the list beside the damaged approval: %+v", listed)
	}
	said, status := apptest.Run(f.T, f.Settings(), "damaged", "set-aside", f.damaged.ID)
	kept, _ := apptest.Run(f.T, f.Settings(), "damaged", "show", f.damaged.ID)
	if status != 0 || !strings.Contains(kept, damagedBody) {
		f.T.Errorf("setting the damaged approval aside said %q, and kept %q", said, kept)
	}
	f.count("damaged records that harmed nothing else")
}
