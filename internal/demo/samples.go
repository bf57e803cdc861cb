package demo

import (
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

// outsider has no account on the site.
const outsider = "olivia.outsider@example.com"

var (
	ada  = fakeatlassian.User{AccountID: "sample-ada", Name: "Ada Sample", Admin: true, Groups: []string{"finance"}}
	ben  = fakeatlassian.User{AccountID: "sample-ben", Name: "Ben Sample", Groups: []string{"finance", "engineering"}}
	cleo = fakeatlassian.User{AccountID: "sample-cleo", Name: "Cleo Sample", Groups: []string{"engineering"}}
	rita = fakeatlassian.User{AccountID: "sample-rita", Name: "Rita Sample"}
)

// samples are the site's issues and pages.
type samples struct {
	standIn *fakeatlassian.Server
	site    *fakeatlassian.Site

	laptops, hosting, release, offsite, desks, screen *fakeatlassian.Item
	travel, suppliers, onboarding                     *fakeatlassian.Item
}

// scene is a definition and the item that it is started on.
type scene struct {
	item *fakeatlassian.Item
	plan approval.Plan
}

func newSamples(standIn *fakeatlassian.Server, site *fakeatlassian.Site) *samples {
	standIn.AddUser(ada)
	standIn.AddUser(ben)
	reviewer := fakeatlassian.UserValue(standIn.AddUser(cleo))
	standIn.AddUser(rita)
	issue := func(title, body string, amount int) *fakeatlassian.Item {
		return site.Jira.AddItem(fakeatlassian.Draft{Title: title, Body: body, Author: rita.AccountID, Fields: map[string]any{
			fakeatlassian.AmountField: amount, fakeatlassian.ApproversField: []any{reviewer},
		}})
	}
	page := func(title, body string) *fakeatlassian.Item {
		return site.Confluence.AddItem(fakeatlassian.Draft{Title: title, Body: body, Author: rita.AccountID})
	}
	return &samples{
		standIn: standIn, site: site,
		laptops: issue("Buy ten laptops for the support team",
			"Ten 14-inch laptops at 1,200 each, with three years of warranty.\nThey replace machines that no longer get security updates.", 12000),
		hosting: issue("Renew the hosting contract",
			"A further 24 months at the current price, with 90 days' notice.\nOur outside counsel has to accept the new liability clause.", 48000),
		release: issue("Release version 4.2 to customers",
			"Version 4.2 brings the new invoice layout and a faster search.\nThe rollout takes about an hour and can be undone.", 15000),
		offsite: issue("Choose a city for the spring workshop", "Two days in April for twelve people, reachable by train.", 9000),
		desks:   issue("Order four standing desks", "For the second floor. The supplier can deliver within two weeks.", 2400),
		screen:  issue("Replace the meeting room screen", "The old one no longer switches on.", 900),
		travel: page("Travel policy",
			"Take the train for journeys of under five hours. Book flights in economy class, at least two weeks ahead.\n"+
				"Hotels may cost up to 150 a night. Hand in your receipts within 30 days."),
		suppliers: page("Code of conduct for suppliers",
			"Suppliers pay a living wage, keep our data confidential and report incidents within three days.\nWe review each supplier once a year."),
		onboarding: page("Onboarding checklist", "Order a laptop and create the accounts a week ahead.\nName a buddy for the first month."),
	}
}

func userStep(name string, user fakeatlassian.User) approval.StepSpec {
	return approval.StepSpec{Type: approval.UserStep, Name: name, AccountID: user.AccountID}
}

func directorStep(user fakeatlassian.User) approval.StepSpec {
	step := userStep("Director, above 10,000", user)
	step.When = "fields." + fakeatlassian.AmountField + " > 10000"
	return step
}

func groupStep(name, group string) approval.StepSpec {
	return approval.StepSpec{Type: approval.GroupStep, Name: name, GroupID: fakeatlassian.GroupID(group), GroupName: group}
}

func voteStep(name string, options ...string) approval.StepSpec {
	return approval.StepSpec{
		Type: approval.VoteStep, Name: name, Options: options, Moderator: ada.AccountID,
		GroupID: fakeatlassian.GroupID("engineering"), GroupName: "engineering",
	}
}

var counselStep = approval.StepSpec{Type: approval.EmailStep, Name: "Outside counsel", Email: outsider, Deadline: "5d"}

func (s *samples) jiraScenes() []scene {
	text := []string{"summary", "description"}
	return []scene{
		{s.laptops, approval.Plan{
			Name: "Purchase", Description: "The budget holder signs off every purchase.",
			Steps: []approval.StepSpec{userStep("Budget holder", ada)}, BoundFields: text,
		}},
		{s.hosting, approval.Plan{
			Name: "Contract review", Description: "Outside counsel reads each contract before we sign it.",
			Steps: []approval.StepSpec{counselStep}, BoundFields: text, SharedFields: []string{"summary", "description", fakeatlassian.AmountField},
		}},
		{s.release, approval.Plan{Name: "Release sign-off", Description: "Everything that a release needs before it ships.", Steps: s.everyStep()}},
		{s.offsite, approval.Plan{
			Name: "Team vote", Description: "The team votes, and a moderator closes the vote.",
			Steps: []approval.StepSpec{voteStep("Pick a city", "Ghent", "Lyon", "Turin")},
		}},
		{s.screen, approval.Plan{
			Name: "Spending limit", Description: "The director is asked only above 10,000.",
			Steps: []approval.StepSpec{directorStep(ben), userStep("Budget holder", ada)}, ExcludeRequester: true,
		}},
	}
}

func (s *samples) everyStep() []approval.StepSpec {
	large := directorStep(ada)
	large.Mode = approval.ConsentMode
	return []approval.StepSpec{
		{Type: approval.WebhookStep, Name: "Build checks", URL: s.standIn.PipelineURL()},
		{Type: approval.ParallelStep, Name: "Reviews", Steps: []approval.StepSpec{
			groupStep("Finance", "finance"),
			{Type: approval.FieldStep, Name: "Named reviewers", FieldID: fakeatlassian.ApproversField},
		}},
		voteStep("Release day", "Tuesday", "Thursday"),
		large,
		counselStep,
		{Type: approval.TransitionStep, Name: "Move to Approved", To: "Approved"},
	}
}

func (s *samples) confluenceScenes() []scene {
	text := []string{"title", "body"}
	return []scene{
		{s.travel, approval.Plan{
			Name: "Policy sign-off", Description: "The owner signs off the text as it stands.",
			Steps: []approval.StepSpec{userStep("Policy owner", ada)}, BoundFields: text,
		}},
		{s.suppliers, approval.Plan{
			Name: "Review and legal check", Description: "Finance reads the page, and then outside counsel.",
			Steps: []approval.StepSpec{groupStep("Finance", "finance"), counselStep}, BoundFields: text, SharedFields: text,
		}},
	}
}
