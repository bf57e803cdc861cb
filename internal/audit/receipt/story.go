package receipt

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/countersign/countersign/internal/approval"
)

const (
	// storyIndent lines an event's notes up under its sentence.
	storyIndent = "                           "
	// maxShownProblems keeps the verdict on one screen.
	maxShownProblems = 25
)

var (
	channelWords = map[approval.Channel]string{
		approval.ViaAPILink: "by API link", approval.ViaMailLink: "by mail link", approval.ViaLegacyLink: "by legacy link",
		approval.ViaDashboard: "on the dashboard", approval.ViaPanel: "in the panel", approval.ViaAPI: "through the API",
		approval.ViaWorkflow: "by a workflow", approval.ViaSystem: "automatically",
	}
	proofWords = map[approval.Proof]string{
		approval.ProofAtlassianLogin: "logged in via Atlassian", approval.ProofAccountLogin: "logged in to Countersign",
		approval.ProofMailbox: "holding a link mailed to them", approval.ProofHostToken: "identified by the Atlassian site",
		approval.ProofAPIKey: "with an API key",
	}
)

// Story tells what the receipt says and whether it can be believed. It is safe to print on a terminal.
func (v *Verdict) Story() string {
	var story strings.Builder
	line := func(format string, args ...any) { story.WriteString(printable(fmt.Sprintf(format, args...)) + "\n") }
	doc := &v.doc

	line("Approval  %s (%s)", doc.Subject.Name, doc.Subject.ApprovalID)
	line("Item      %s", strings.TrimSpace(doc.Item.Key+" "+doc.Item.Title))
	line("          %s", doc.Item.URL)
	line("Status    %s", strings.ReplaceAll(string(doc.Status), "_", " "))
	for _, field := range doc.Content {
		line("Bound to  %s: %s", field.Name, excerpt(field.Text))
	}
	line("Issued    %s UTC by %s", plainTime(doc.IssuedAt), doc.Issuer)
	line("Head      %s", doc.Head)
	line("")
	for _, event := range doc.Events {
		line("%4d  %s  %s", event.Seq, plainTime(event.At), event.sentence())
		for _, note := range event.notes() {
			line("%s%s", storyIndent, note)
		}
	}
	line("")
	for _, conclusion := range v.conclusions() {
		line("%s", conclusion)
	}
	return story.String()
}

func (v *Verdict) conclusions() []string {
	if len(v.Problems) > 0 {
		lines := []string{"NOT VERIFIED. Do not rely on the story above."}
		for _, problem := range v.Problems[:min(len(v.Problems), maxShownProblems)] {
			lines = append(lines, "  - "+problem)
		}
		if more := len(v.Problems) - maxShownProblems; more > 0 {
			lines = append(lines, fmt.Sprintf("  - And %d more.", more))
		}
		return lines
	}
	count := len(v.doc.Events)
	lines := []string{fmt.Sprintf("Verified: signed by key %s, and all %d events hold together. Times are UTC.", v.doc.KeyID, count)}
	if v.quoted == count {
		lines = append(lines, "The head that you gave is the last event's.")
	} else if v.quoted > 0 {
		lines = append(lines, fmt.Sprintf("The head that you gave vouches for events 1 to %d. The rest came later.", v.quoted))
	}
	return lines
}

func (e *entry) sentence() string {
	step := "“" + e.StepName + "”"
	var text string
	switch e.Type {
	case approval.DecisionRecorded:
		text = e.who("actor") + " " + cmp.Or(e.Action.Past(), string(e.Action)) + " in " + step
	case approval.StepStarted:
		text = "Step " + step + " started"
	case approval.StepHeld:
		text = "Step " + step + " was held"
	case approval.StepFinished:
		text = "Step " + step + " was " + string(e.Outcome)
	case approval.StepReminded:
		text = "A reminder for " + step + " was sent"
	case approval.ApprovalExpired:
		text = "The approval expired"
	case approval.ApprovalOutdated:
		text = "The approval became outdated"
	default:
		text = "The approval was " + strings.TrimPrefix(string(e.Type), "approval.")
	}
	if actor := e.who("actor"); actor != "" && e.Type != approval.DecisionRecorded {
		text += " by " + actor
	}
	if other := e.who("onBehalfOf"); other != "" {
		text += " on behalf of " + other
	}
	return text + "."
}

func (e *entry) notes() []string {
	var notes []string
	if how := strings.Trim(channelWords[e.Channel]+", "+proofWords[e.Proof], ", "); how != "" {
		notes = append(notes, "Done "+how+".")
	}
	if len(e.Options) > 0 {
		notes = append(notes, "Chose: "+strings.Join(e.Options, "; "))
	}
	if comment, ok := e.Disclosed["comment"]; ok {
		notes = append(notes, "Comment: "+comment.Text)
	} else if e.Personal["comment"] != "" {
		notes = append(notes, "The comment has been erased.")
	}
	if e.Detail != "" {
		notes = append(notes, e.Detail)
	}
	return notes
}

// who names the person in a role by all that is disclosed, since a name alone can be anyone's.
func (e *entry) who(role string) string {
	var known []string
	erased := false
	for _, part := range []string{".name", ".email", ".accountId"} {
		if disclosure, ok := e.Disclosed[role+part]; ok {
			known = append(known, disclosure.Text)
		}
		erased = erased || e.Personal[role+part] != ""
	}
	switch {
	case len(known) > 1:
		return known[0] + " (" + strings.Join(known[1:], ", ") + ")"
	case len(known) == 1:
		return known[0]
	case erased:
		return "[an erased person]"
	}
	return ""
}

func plainTime(text string) string {
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t.UTC().Format(time.DateTime)
	}
	return text
}

func excerpt(text string) string {
	const length = 100
	runes := []rune(strings.Join(strings.Fields(text), " "))
	if len(runes) > length {
		return string(runes[:length]) + "…"
	}
	return cmp.Or(string(runes), "(empty)")
}

// printable writes out the characters with which a text could move the cursor, start a line of its
// own or change the direction of what follows.
func printable(text string) string {
	var safe strings.Builder
	for _, r := range text {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			safe.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}
