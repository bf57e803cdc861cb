package demo

import (
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/demo/mailbox"
)

func (s *samples) tour(baseURL string, issueLinks, pageLinks, limitLinks mailbox.Links) fakeatlassian.Tour {
	return fakeatlassian.Tour{Stops: s.stops(issueLinks, pageLinks, limitLinks), More: s.more(baseURL)}
}

func open(label string, item *fakeatlassian.Item, as fakeatlassian.User) mailbox.Link {
	return mailbox.Link{Label: label, URL: item.URL() + "?as=" + as.AccountID}
}

func (s *samples) stops(issueLinks, pageLinks, limitLinks mailbox.Links) []fakeatlassian.Stop {
	decide := func(links mailbox.Links, look mailbox.Link) mailbox.Links {
		return mailbox.Links{{Label: "Approve", URL: links.URL("Approve")}, {Label: "Reject", URL: links.URL("Reject")}, look}
	}
	return []fakeatlassian.Stop{{
		Title: "Decide with a signed link",
		Text: "Rita asks Ada to approve ten laptops. Follow a link, log in with Atlassian as Ada Sample, and confirm your name. " +
			"Then come back to this tab: your decision arrives as a comment on the issue.",
		Links: decide(issueLinks, open("Open "+s.laptops.Key, s.laptops, ada)), Watch: s.laptops,
	}, {
		Title: "Approve as an outsider",
		Text:  "Olivia is outside counsel and has no account. Open her mail about the hosting contract and press Approve.",
		Links: mailbox.Links{{Label: "Open Olivia's mailbox", URL: s.standIn.URL + "/mailbox?to=" + outsider}, open("Open "+s.hosting.Key, s.hosting, rita)},
		Watch: s.hosting,
	}, {
		Title: "Sign off a Confluence page",
		Text:  "The travel policy is waiting for Ada too. Once you are logged in, one click is all it takes.",
		Links: decide(pageLinks, open("Open the page", s.travel, ada)), Watch: s.travel,
	}, {
		Title: "Change what was approved",
		Text:  "As Rita, press Edit on the issue and turn ten laptops into twenty. The approval becomes outdated, and the panel shows what changed.",
		Links: mailbox.Links{open("Edit "+s.laptops.Key, s.laptops, rita), open("Edit the page", s.travel, rita)},
	}, {
		Title: "Try to dodge the director",
		Text: "A screen for 900 needs no director, so Ada alone can approve it. Do that. Then, as Rita, press Edit and raise the amount " +
			"to 90000: the skipped step applies after all, and the approval falls.",
		Links: mailbox.Links{{Label: "Approve", URL: limitLinks.URL("Approve")}, open("Edit "+s.screen.Key, s.screen, rita)}, Watch: s.screen,
	}}
}

func (s *samples) more(baseURL string) []fakeatlassian.Stop {
	jira, confluence := s.site.Jira, s.site.Confluence
	return []fakeatlassian.Stop{{
		Title: "Every type of step",
		Text:  "A webhook, parallel reviews by a group and a field, a vote, a condition, an outsider and a transition. Switch users at the top right to play each part.",
		Links: mailbox.Links{open("The release", s.release, ben), open("A vote", s.offsite, cleo), open("A page review", s.suppliers, ben)},
	}, {
		Title: "Start your own",
		Text:  "This issue and this page have no approval yet. Start one in the panel, from a definition or ad hoc.",
		Links: mailbox.Links{open("The issue", s.desks, rita), open("The page", s.onboarding, rita)},
	}, {
		Title: "Administer",
		Text:  "Build definitions in the editor, make API keys, change settings and read the report.",
		Links: mailbox.Links{{Label: "In Jira", URL: jira.PageURL("/admin", ada.AccountID)}, {Label: "In Confluence", URL: confluence.PageURL("/admin", ada.AccountID)}},
	}, {
		Title: "See what is waiting",
		Text:  "Approvers have a list and their delegations inside the product, and a dashboard across all sites.",
		Links: mailbox.Links{{Label: "My approvals", URL: jira.PageURL("/my-approvals", ada.AccountID)}, {Label: "Dashboard", URL: baseURL + "/dashboard"}},
	}}
}

func (s *samples) gateStop() fakeatlassian.Stop {
	return fakeatlassian.Stop{
		Title: "Guard a transition",
		Text:  "Put the validator on the way to Done and tick Purchase. Then try to move the laptops there, before and after Ada approves.",
		Links: mailbox.Links{{Label: "Set up the validator", URL: s.site.URL() + "/validator?as=" + ada.AccountID}, open("The issue", s.laptops, rita)},
	}
}
