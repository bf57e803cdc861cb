package doctor

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/host"
)

const (
	aboutEvents subject = "Events"
	aboutTokens subject = "Tokens"
	aboutClock  subject = "Clock"

	// advisedSkewSeconds leaves room, since Forge's tokens are refused from 30 seconds on.
	advisedSkewSeconds = 10
)

// awaited is an event that a working site sends sooner or later, with the way to cause one.
type awaited struct {
	// names are parts of the event's name in Connect and in Forge.
	names       []string
	grade       Grade
	what, cause string
}

var awaitedEvents = map[host.Product][]awaited{
	host.Jira: {
		{[]string{"issue-updated", "updated:issue"}, Warning, "an issue's edit", "Edit an issue"},
		{[]string{"issue-deleted", "deleted:issue"}, Off, "an issue's deletion", "Delete a test issue"},
		{[]string{"post-function"}, Off, "the post function", "If a workflow has it, make that transition"},
	},
	host.Confluence: {
		{[]string{"page-updated", "updated:page"}, Warning, "a page's edit", "Edit a page"},
		{[]string{"page-started", "started:page", "snapshotted"}, Off, "a live doc's edit", "Edit a live doc and leave it"},
		{[]string{"blog-updated", "updated:blogpost"}, Off, "a blog post's edit", "Edit a blog post"},
		{[]string{"page-trashed", "trashed:page"}, Off, "a page's deletion", "Move a test page to the trash"},
	},
}

func (e *examination) reportSightings(ctx context.Context) {
	seen, err := e.Sightings.Of(ctx, e.host.Installation())
	if err != nil {
		e.add(aboutEvents.found(Failed, "What the site has sent cannot be read: %v", err).mend("Mend the store first."))
		return
	}
	e.reportEvents(seen)
	tokens := slices.DeleteFunc(seen, func(s host.Sighting) bool { return s.Token == "" })
	e.findings = append(e.findings, describeTokens(tokens, e.Now())...)
	if len(tokens) == 0 {
		e.add(aboutTokens.found(Warning, "No token has been seen since the install.").
			mend("Open the Approvals panel on an item. If it shows an error, read this service's log."))
	} else if e.host.Forge != nil {
		e.add(describeClock(tokens[0]))
	}
}

func (e *examination) reportEvents(seen []host.Sighting) {
	// A Forge installation's two products share their sightings.
	other := "avi:jira:"
	if e.isJira() {
		other = "avi:confluence:"
	}
	for _, each := range seen {
		if each.Event != "" && !strings.HasPrefix(each.Event, other) {
			e.add(aboutEvents.found(OK, "%s was seen %s.", each.Event, ago(each.At, e.Now())).sharing(each.Event))
		}
	}
	for _, event := range awaitedEvents[e.host.Product] {
		isIt := func(s host.Sighting) bool {
			return slices.ContainsFunc(event.names, func(name string) bool { return strings.Contains(s.Event, name) })
		}
		if !slices.ContainsFunc(seen, isIt) {
			e.add(aboutEvents.found(event.grade, "None has come yet for %s.", event.what).sharing("none for "+event.what).
				mend("%s, and check again in a few minutes. If none comes, check that Atlassian can reach this service.", event.cause))
		}
	}
}

func describeTokens(tokens []host.Sighting, now time.Time) (findings []Finding) {
	for _, token := range tokens {
		finding := aboutTokens.found(OK, "%s was seen %s.", token.Token, ago(token.At, now)).sharing(token.Token)
		if token.Refusal != "" {
			finding = aboutTokens.found(Warning, "%s was refused %s: %s.", token.Token, ago(token.At, now), token.Refusal).
				sharing(token.Token + ": " + token.Refusal).
				mend("Check this server's clock, and deploy the Forge app again. If it stays, please report it, with the summary.")
		}
		findings = append(findings, finding)
	}
	return findings
}

func describeClock(latest host.Sighting) Finding {
	skew := (time.Duration(latest.SkewSeconds) * time.Second).String()
	if max(latest.SkewSeconds, -latest.SkewSeconds) <= advisedSkewSeconds {
		return aboutClock.found(OK, "The skew against Forge's clock is %s.", skew).sharing("skew " + skew)
	}
	return aboutClock.found(Warning, "The skew against Forge's clock is %s, and its tokens live 25s.", skew).sharing("skew " + skew).
		mend("Keep this server's clock right with NTP.")
}

func ago(at, now time.Time) string {
	if age := now.Sub(at); age >= time.Minute {
		return strings.TrimSuffix(age.Round(time.Minute).String(), "0s") + " ago"
	}
	return "just now"
}
