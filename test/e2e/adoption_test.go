package e2e

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// installAnew installs through Forge and makes no API key, which would count as data of its own.
func installAnew(earlier *apptest.Tenant) *host.Host {
	earlier.T.Helper()
	earlier.Must(earlier.Site.Forge.Install(earlier.T.Context()))
	return forgeHostOf(earlier)
}

func forgeHostOf(tenant *apptest.Tenant) *host.Host {
	tenant.T.Helper()
	h, err := tenant.App.Hosts.ByInstallation(tenant.T.Context(), tenant.Site.Forge.InstallationID(), host.Product(tenant.Product.Type))
	tenant.Must(err)
	return h
}

func adoptableIDs(r *apptest.Rig, h *host.Host) (ids []string, err error) {
	hosts, err := r.App.Lifecycle.Adoptable(r.T.Context(), h)
	for _, earlier := range hosts {
		ids = append(ids, earlier.ID)
	}
	return ids, err
}

func TestLinksSentBeforeAReinstallWorkAfterAdoption(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, earlier *apptest.Tenant) {
		item := earlier.NewItem()
		started := earlier.Start(item, apptest.UserStep(earlier.Ada))
		link := earlier.Link(started.ID, started.Steps[0].ID, approval.Approve)
		earlier.Configure(apptest.JSON{"linkExpirationHours": 12})
		earlier.Settle()
		// Connect stays installed until after the move, and its uninstall then finds nothing to stop.
		if earlier.Platform == apptest.Forge {
			uninstall(earlier)
			earlier.Must(earlier.Site.Rename(t.Context()))
		}
		fresh := installAnew(earlier)
		answers(t, []string{earlier.HostID})(adoptableIDs(earlier.Rig, fresh))
		_, err := earlier.App.Service.Settings.Update(t.Context(), fresh, func(s *host.Settings) { s.ReminderHours = 48 })
		earlier.Must(err)
		earlier.Must(earlier.App.Lifecycle.Adopt(t.Context(), fresh, earlier.HostID))
		if earlier.Platform == apptest.Connect {
			_ = earlier.Product.Uninstall(t.Context()) // Its "disabled" is refused, as the secret is gone.
			answers(t, http.StatusNoContent)(statusOf(earlier.Rig, earlier.Product.Lifecycle("uninstalled")), nil)
		}

		adopted := forgeHostOf(earlier)
		answers(t, []any{earlier.HostID, host.Active})([]any{adopted.ID, adopted.State}, nil)
		answers(t, []int{12, 48})([]int{adopted.Settings.LinkExpirationHours, adopted.Settings.ReminderHours}, nil)
		answers(t, []string(nil))(adoptableIDs(earlier.Rig, adopted))
		earlier.LoggedIn(earlier.Ada).Get(link).Want(http.StatusOK)
		earlier.Settle()
		answers(t, []any{approval.Approved, earlier.Ada.AccountID})([]any{earlier.Stored(started.ID).Status, item.Comments()[0].Author}, nil)
	})
}

func TestAdoptionIsRefusedAcrossSitesAndProductsAndOverNewData(t *testing.T) {
	t.Parallel()
	earlier := apptest.Jira(t)
	otherSite, otherProduct := earlier.Install(apptest.Connect, earlier.OtherSite.Jira), earlier.Install(apptest.Connect, earlier.Site.Confluence)
	fresh := earlier.Install(apptest.Forge, earlier.Product)
	adopt := func(by *apptest.Tenant, id string) error { return by.App.Lifecycle.Adopt(t.Context(), by.Host(), id) }
	before := storedHosts(earlier.Rig)
	for _, id := range []string{otherSite.HostID, otherProduct.HostID, fresh.HostID, "unknown", ""} {
		answers(t, true)(fault.Is(adopt(fresh, id), fault.NotFound), nil)
	}
	answers(t, true)(fault.Is(adopt(earlier, fresh.HostID), fault.NotFound), nil)

	started := fresh.Start(fresh.NewItem(), apptest.UserStep(fresh.Ada))
	if err := adopt(fresh, earlier.HostID); !fault.Is(err, fault.Conflict) || !strings.Contains(err.Error(), "approvals and API keys") {
		t.Errorf("got %v, want a refusal that names the new data", err)
	}
	fresh.Approval(started.ID)
	answers(t, before)(storedHosts(earlier.Rig), nil)

	// The body of a Connect install is not signed, so its cloud id alone opens nothing.
	claimant := earlier.OtherSite.Confluence.Lifecycle("installed")
	claimant.Body["cloudId"] = earlier.Site.CloudID
	answers(t, http.StatusNoContent)(statusOf(earlier.Rig, claimant), nil)
	answers(t, []string(nil))(adoptableIDs(earlier.Rig, earlier.Tenant(apptest.Connect, earlier.OtherSite.Confluence).Host()))
}

// failingHostWrites lets so many writes to hosts through, and fails the rest.
type failingHostWrites struct {
	store.Backend
	left *atomic.Int64
}

func (f failingHostWrites) Replace(ctx context.Context, c store.Collection, record store.Record) error {
	if c == store.Hosts && f.left.Add(-1) < 0 {
		return errors.New("the process died")
	}
	return f.Backend.Replace(ctx, c, record)
}

func TestAnAdoptionCutShortEndsUpWholeOrUndone(t *testing.T) {
	t.Parallel()
	for name, writes := range map[string]int64{"before the deciding write": 1, "after it": 2} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const plenty = 1000
			var left atomic.Int64
			left.Store(plenty)
			earlier := apptest.Jira(t, apptest.Options{WrapBackend: func(b store.Backend) store.Backend { return failingHostWrites{b, &left} }})
			fresh := installAnew(earlier)
			left.Store(writes)
			err := earlier.App.Lifecycle.Adopt(t.Context(), fresh, earlier.HostID)
			answers(t, writes == 2)(err == nil, nil)

			left.Store(plenty)
			earlier.Restart(nil)
			earlier.Advance(2 * time.Minute)
			earlier.RunJobs()
			if err != nil {
				answers(t, fresh)(forgeHostOf(earlier), nil)
				earlier.Must(earlier.App.Lifecycle.Adopt(t.Context(), fresh, earlier.HostID))
			}
			answers(t, earlier.HostID)(forgeHostOf(earlier).ID, commentAs(earlier, earlier.NewItem(), ""))
			earlier.Advance(30 * oneDay)
			earlier.Must(earlier.App.Lifecycle.Reconcile(t.Context()))
			answers(t, bothProducts(earlier.Site, host.Active))(hostStates(earlier.Rig), nil)
		})
	}
}
