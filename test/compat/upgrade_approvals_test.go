package compat

import (
	"cmp"
	"net/http"
	"slices"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/countersign/countersign/internal/audit/receipt"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// wantOldReceiptsValid trusts the keys that today's build publishes.
func (u *upgraded) wantOldReceiptsValid() {
	keys := u.Visitor().Get(publicKeysPath).Want(http.StatusOK).Body
	for _, a := range u.kept.Approvals {
		if a.Receipt != "" {
			u.wantValid(a, a.Receipt, keys)
		}
	}
}

// wantNewReceiptsValid trusts the keys that an auditor saved from the release.
func (u *upgraded) wantNewReceiptsValid() {
	for _, a := range u.kept.Approvals {
		u.wantValid(a, u.get(a.Tenant, "/approvals/"+a.ID+"/receipt").Body, u.kept.PublicKeys)
	}
}

func (u *upgraded) wantValid(a *keptApproval, document, keys string) {
	u.t.Helper()
	verdict, err := receipt.Verify([]byte(document), must(receipt.ParseKeys([]byte(keys)))(u.t))
	if err != nil || len(verdict.Problems) > 0 {
		u.t.Errorf("the receipt of %q: %+v, %v", a.Name, verdict, err)
	}
}

func (u *upgraded) wantWaitingEffectsDone() {
	signer := must(standardwebhooks.NewWebhook(u.kept.WebhookSecret))(u.t)
	announced := map[string]bool{}
	for _, call := range u.receiver.received(eventsPath) {
		u.Must(signer.VerifyIgnoringTimestamp(call.Body, call.Header))
		payload := decode[event](u.t, call.Body)
		announced[payload.Type+payload.Data.Approval.ID] = true
	}
	for _, a := range u.kept.Approvals {
		if !a.Unsent {
			continue
		}
		item := u.product(a.Tenant).ItemByID(a.RefID)
		comments := slices.DeleteFunc(item.Comments(), func(c fakeatlassian.Comment) bool { return c.Author != ivy })
		if len(comments) != 1 || item.Property("countersign") == nil || !announced["decision.recorded"+a.ID] {
			u.t.Errorf("%q: comments %+v, property %v, webhook %t", a.Name, comments, item.Property("countersign"), announced["decision.recorded"+a.ID])
		}
	}
	if !slices.ContainsFunc(u.receiver.received(busyPath), func(call apptest.Received) bool { return call.Header.Get(stepHeader) == stepHeaderSecret }) {
		u.t.Error("the webhook step was not tried again with its sealed header")
	}
}

// wantNoneOutdated has each item read again, though nothing in it has changed.
func (u *upgraded) wantNoneOutdated() {
	for _, a := range u.kept.Approvals {
		u.edit(a, nil)
	}
	u.Settle()
	for _, a := range u.kept.Approvals {
		if status := u.show(a).Status; status != a.Status && status != a.Ends {
			u.t.Errorf("%s, %q was %s and became %s by itself", a.Tenant, a.Name, a.Status, status)
		}
	}
}

func (u *upgraded) finishApprovals() {
	// A restart would have voided these links.
	for _, a := range u.kept.Approvals {
		for _, link := range a.Links {
			before := u.show(a).decisions()
			if page := u.follow(link); u.show(a).decisions() != before+1 {
				u.t.Errorf("%s, %q: the release's link answered %d: %s", a.Tenant, a.Name, page.Status, page.Text())
			}
		}
		if a.Mend != nil {
			u.edit(a, a.Mend)
		}
	}
	u.wantAnswered(fakeatlassian.Delivery{
		Method: http.MethodPost, Path: "/ui/admin/deliveries/retry-failed", Body: object{},
		Scheme: "JWT", Token: u.product(mainTenant).ContextToken(admin, nil),
	})
	for moved := true; moved; {
		u.Settle()
		moved = false
		for _, a := range u.kept.Approvals {
			moved = u.approveActiveSteps(a) || moved
		}
	}
	for _, a := range u.kept.Approvals {
		if shown := u.show(a); shown.Status != a.Ends || len(shown.FailedDeliveries) > 0 {
			u.t.Errorf("%s, %q should end %s with nothing undelivered: %+v", a.Tenant, a.Name, a.Ends, shown)
		}
	}
}

// approveActiveSteps lets everyone try to approve, and reports whether that recorded a decision.
func (u *upgraded) approveActiveSteps(a *keptApproval) bool {
	before := u.show(a)
	for _, step := range before.leaves() {
		switch {
		case step.Status != "active" || step.Type == "webhook" || step.Type == "transition":
		case step.Type == "email":
			u.follow(u.mailed(step.Approvers[0].Email, "Approve"))
		default:
			links := u.apiLinks(a, step.ID)
			for _, person := range approvers {
				u.follow(keptLink{Path: cmp.Or(links["approve"], links["consent"], links["vote"]), As: person})
			}
		}
	}
	return before.Status == "in_progress" && u.show(a).decisions() > before.decisions()
}

// wantEditsToOutdate shows that the release's digests are still compared, and not merely trusted.
func (u *upgraded) wantEditsToOutdate() {
	bound := slices.DeleteFunc(slices.Clone(u.kept.Approvals), func(a *keptApproval) bool { return !a.Bound })
	for _, a := range bound {
		field := "title"
		if a.Status == "approved" {
			field = "body"
		}
		u.edit(a, object{field: "Something else."})
	}
	u.Settle()
	for _, a := range bound {
		if status := u.show(a).Status; status != "outdated" {
			u.t.Errorf("%s, %q is %s after an edit", a.Tenant, a.Name, status)
		}
	}
}
