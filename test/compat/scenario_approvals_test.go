package compat

import (
	"maps"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

// A release that adds a step type or a state adds an approval with it here, before it is kept.

func userStep(accountID string) object { return object{"type": "user", "accountId": accountID} }

func emailStep(address string) object { return object{"type": "email", "email": address} }

func voteStep() object {
	return object{"type": "vote", "accountIds": []string{ivy, jon}, "options": []string{"Buy", "Lease"}, "moderator": kim}
}

func transitionStep() object { return object{"type": "transition", "to": "Done"} }

const (
	stepHeader       = "X-Key"
	stepHeaderSecret = "sample-header-secret"
)

func (s *scenario) webhookStep(path string) object {
	return object{"type": "webhook", "url": s.receiver.url(path), "headers": object{stepHeader: stepHeaderSecret}, "body": `{"build":42}`}
}

func with(base object, name string, value any) object {
	changed := maps.Clone(base)
	changed[name] = value
	return changed
}

func plan(steps ...object) object { return object{"steps": steps} }

func (s *scenario) addFinished() {
	a := s.begin(mainTenant, "Every step type", object{fakeatlassian.AmountField: 900, fakeatlassian.ContactField: "contact@example.com"}, plan(
		with(userStep(kim), "when", fakeatlassian.AmountField+" > 5000"),
		with(userStep(ivy), "deadline", "3d"),
		with(emailStep("client@example.com"), "mode", "consent"),
		object{"type": "group", "accountIds": []string{ivy, jon}, "excludeRequester": true},
		object{"type": "field", "fieldId": fakeatlassian.ContactField},
		voteStep(),
		object{"type": "parallel", "approvalsToPass": 1, "steps": []object{userStep(away), userStep(kim)}},
		s.webhookStep(checkPath),
		with(emailStep("audit@example.com"), "mode", "notification"),
		transitionStep(),
	))
	s.decide(a, 1, ivy, "approve")
	s.follow(s.mailed("client@example.com", "Consent")).Want(http.StatusOK)
	s.decide(a, 3, ivy, "abstain")
	s.decide(a, 3, jon, "approve")
	s.follow(s.mailed("contact@example.com", "Approve")).Want(http.StatusOK)
	s.decide(a, 5, ivy, "vote")
	s.decide(a, 5, jon, "vote")
	s.decide(a, 5, kim, "approve")
	s.follow(s.mailed("delegate@example.com", "Approve")).Want(http.StatusOK)
	s.awaitStatus(a, "approved")

	s.decide(s.begin(mainTenant, "Rejected", nil, plan(userStep(ivy), userStep(jon))), 0, ivy, "reject")
	s.act(s.begin(mainTenant, "Cancelled", nil, plan(userStep(ivy))), "cancel", object{"reason": "Bought elsewhere."})

	a = s.begin(mainTenant, "Outdated", nil, with(plan(userStep(ivy)), "boundFields", []string{"summary"}))
	s.edit(a, object{"title": "Changed afterwards"})
	s.awaitStatus(a, "outdated")

	// The program keeps the real clock.
	s.awaitStatus(s.begin(mainTenant, "Expired", nil, with(plan(userStep(ivy)), "deadline", "1s")), "expired")
}

func (s *scenario) addRunning() {
	a := s.begin(mainTenant, "Waiting for an outsider", nil, plan(emailStep(olive), userStep(jon), s.webhookStep(checkPath), transitionStep()))
	a.Links = []keptLink{s.mailed(olive, "Approve")}
	s.act(a, "remind", nil)

	a = s.begin(mainTenant, "Half a quorum", nil, plan(object{"type": "group", "groupId": fakeatlassian.GroupID("legal"), "approvalsToPass": 2}))
	s.decide(a, 0, ivy, "approve")
	a.Links = []keptLink{s.link(a, 0, jon, "approve")}

	a = s.begin(mainTenant, "Half a vote", nil, plan(voteStep()))
	s.decide(a, 0, ivy, "vote")
	a.Links = []keptLink{s.link(a, 0, jon, "vote")}

	a = s.begin(mainTenant, "Half a parallel step", object{fakeatlassian.ContactField: "buyer@example.com"}, plan(object{
		"type": "parallel", "steps": []object{userStep(ivy), {"type": "field", "fieldId": fakeatlassian.ContactField}},
	}))
	s.decide(a, 0, ivy, "approve")
	a.Links = []keptLink{s.mailed("buyer@example.com", "Approve")}

	a = s.begin(mainTenant, "Skipped by a condition", object{fakeatlassian.AmountField: 900}, plan(
		with(userStep(kim), "when", fakeatlassian.AmountField+" > 5000"), with(userStep(ivy), "when", `priority == "Medium"`)))
	a.Links = []keptLink{s.link(a, 1, ivy, "approve")}

	a = s.begin(mainTenant, "Second round", nil, plan(userStep(ivy)))
	s.decide(a, 0, ivy, "reject")
	s.act(a, "restart", nil)
	a.Links = []keptLink{s.link(a, 0, ivy, "approve")}

	s.begin(mainTenant, "Webhook being retried", nil, plan(s.webhookStep(busyPath)))
	s.Eventually("a call to the busy webhook", func() bool { return len(s.receiver.received(busyPath)) > 0 })

	deadline := time.Now().Add(upgradeTime + waitAfterUpgrade/2).UTC().Format(time.RFC3339)
	s.begin(mainTenant, "Due soon", nil, with(plan(emailStep("late@example.com")), "deadline", deadline)).Ends = "expired"
}

func (s *scenario) addHeld() {
	a := s.begin(mainTenant, "Held on an empty field", nil, plan(object{"type": "field", "fieldId": fakeatlassian.ApproversField}))
	a.Mend = object{fakeatlassian.ApproversField: []object{fakeatlassian.UserValue(fakeatlassian.User{AccountID: kim, Name: "Kim Sample"})}}
	s.awaitHold(a)

	a = s.begin(mainTenant, "Held on a condition", nil, plan(with(userStep(ivy), "when", fakeatlassian.AmountField+" > 100")))
	a.Mend = object{fakeatlassian.AmountField: 500}
	s.awaitHold(a)

	lift := s.StandIn.Inject(fakeatlassian.Fault{Method: http.MethodPost, Path: "transitions", Status: http.StatusBadRequest})
	s.awaitHold(s.begin(mainTenant, "Held on a failed delivery", nil, plan(transitionStep())))
	lift()
}

// addBound binds content whose canonical form is hard to keep still: macros, attachments, SLA clocks and nested times.
func (s *scenario) addBound() {
	for _, jira := range []*fakeatlassian.Product{s.Site.Jira, s.OtherSite.Jira} {
		jira.AddField(fakeatlassian.Field{ID: "attachment", Name: "Attachment", Type: "array", Items: "attachment"})
		jira.AddField(fakeatlassian.Field{ID: "customfield_10090", Name: "Time to resolution", Type: "sd-servicelevelagreement"})
		jira.AddField(fakeatlassian.Field{ID: "customfield_10091", Name: "Go-live", Type: "datetime"})
		jira.AddField(fakeatlassian.Field{ID: "customfield_10092", Name: "Sprint", Type: "array", Items: "json"})
		jira.AddField(fakeatlassian.Field{ID: "customfield_10093", Name: "Category", Type: "option-with-child"})
	}
	for _, tenant := range tenants {
		product := s.product(tenant).Type
		fields := decode[object](s.t, must(os.ReadFile("testdata/content/"+product+".json"))(s.t))
		title := map[string]string{"jira": "summary", "confluence": "title"}[product]
		bound := with(plan(userStep(ivy), userStep(jon)), "boundFields", append(slices.Sorted(maps.Keys(fields)), title))

		approved := s.begin(tenant, "Bound and approved", fields, bound)
		s.decide(approved, 0, ivy, "approve")
		s.decide(approved, 1, jon, "approve")
		running := s.begin(tenant, "Bound and running", fields, bound)
		restarting := s.begin(tenant, "Bound and restarting on a change", fields, with(bound, "onChange", "restart"))
		for _, a := range []*keptApproval{running, restarting} {
			s.decide(a, 0, ivy, "approve")
			a.Links = []keptLink{s.link(a, 1, jon, "approve")}
		}
		approved.Bound, running.Bound = true, true
	}
}

// addUnsent runs with no workers, so that effects of each kind are left waiting.
func (s *scenario) addUnsent() {
	for _, next := range []object{emailStep("unsent@example.com"), userStep(jon), transitionStep(), s.webhookStep(checkPath)} {
		a := s.begin(mainTenant, "Unsent, before a step of type "+next["type"].(string), nil, plan(userStep(ivy), next))
		a.Unsent = true
		s.decide(a, 0, ivy, "approve")
	}
	a := s.begin(mainTenant, "Unsent result", nil, with(plan(userStep(ivy)), "boundFields", []string{"summary"}))
	a.Unsent = true
	s.decide(a, 0, ivy, "approve")
	// An event leaves a check of the content waiting.
	s.edit(a, nil)
}

func (s *scenario) newItem(tenant, title string, fields object) *fakeatlassian.Item {
	return s.product(tenant).AddItem(fakeatlassian.Draft{Title: title, Body: "For the new team.", Author: rosa, Fields: fields})
}

// begin starts an approval on an item of its own.
func (s *scenario) begin(tenant, name string, fields, request object) *keptApproval {
	s.t.Helper()
	request = with(request, "refId", s.newItem(tenant, name, fields).ID)
	request["name"], request["requestedBy"] = name, rosa
	var started shownApproval
	s.api(tenant, http.MethodPost, "/approvals", request).Want(http.StatusCreated).Decode(&started)
	return s.keep(tenant, name, started.ID, request)
}

func (s *scenario) keep(tenant, name, id string, request object) *keptApproval {
	a := &keptApproval{Name: name, Tenant: tenant, ID: id, RefID: request["refId"].(string), Ends: "approved"}
	s.kept.Approvals = append(s.kept.Approvals, a)
	return a
}

func (s *scenario) act(a *keptApproval, action string, body any) {
	s.t.Helper()
	if reply := s.api(a.Tenant, http.MethodPost, "/approvals/"+a.ID+"/"+action, body); reply.Status >= http.StatusMultipleChoices {
		s.t.Fatalf("%s %q: %s", action, a.Name, reply.Body)
	}
}

// link waits for the step at that place among the leaves, and returns its API link.
func (s *scenario) link(a *keptApproval, place int, person, action string) keptLink {
	s.t.Helper()
	return keptLink{Path: s.apiLinks(a, s.awaitActive(a, place).ID)[action], As: person}
}

func (s *scenario) decide(a *keptApproval, place int, person, action string) {
	s.t.Helper()
	s.follow(s.link(a, place, person, action)).Want(http.StatusOK)
}

func (s *scenario) awaitActive(a *keptApproval, place int) (step shownStep) {
	s.t.Helper()
	s.Eventually("the next step of "+a.Name, func() bool {
		step = s.show(a).leaves()[place]
		return step.Status == "active"
	})
	return step
}

func (s *scenario) awaitStatus(a *keptApproval, status string) {
	s.t.Helper()
	s.Eventually(a.Name+" to be "+status, func() bool { return s.show(a).Status == status })
}

func (s *scenario) awaitHold(a *keptApproval) {
	s.t.Helper()
	s.Eventually(a.Name+" to be held", func() bool { return s.show(a).Steps[0].HoldReason != "" })
}
