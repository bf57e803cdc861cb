package approval

import (
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/platform/emailaddr"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/timespan"
)

// Validate names every bad value of a normalised plan by its path. forIssue is false for Confluence.
func (p *Plan) Validate(forIssue bool) error {
	v := validator{forIssue: forIssue}
	v.plan(p)
	return v.Err("The approval's definition is not valid.")
}

type validator struct {
	fault.Fields
	forIssue bool
}

var (
	// A page's content can be bound and shared. The rest is for conditions only.
	pageContent = []string{"title", "body"}
	pagePeople  = []string{"authorId", "ownerId"}
	pageFields  = []string{"title", "body", "status", "authorId", "ownerId", "spaceId"}
)

func (v *validator) plan(p *Plan) {
	v.required("name", p.Name)
	v.line("name", p.Name, maxNameLength)
	v.length("description", p.Description, maxDescriptionLength)
	v.deadline("deadline", p.Deadline)
	v.remindEvery(p.RemindEvery)
	v.fieldList("sharedFields", p.SharedFields, pageContent, "a page has no other fields")
	v.fieldList("boundFields", p.BoundFields, pageContent, "a page has no other fields")
	v.fieldList("excludeFields", p.ExcludeFields, pagePeople, "no other field of a page names a person")
	v.bindable(p)
	oneOf(v, "onChange", p.OnChange, OutdateOnChange, RestartOnChange)

	count := 0
	for range p.specs() {
		count++
	}
	switch {
	case count == 0:
		v.Add("steps", "must hold at least one step")
	case count > MaxSteps:
		v.Add("steps", "must hold at most %d steps, counting those inside parallel steps, and holds %d", MaxSteps, count)
	case len(p.Named()) > MaxApprovers:
		v.Add("steps", "must name at most 1,000 approvers in all, and names %d", len(p.Named()))
	default:
		for path, spec := range p.specs() {
			v.step(path, spec)
		}
	}
}

func (v *validator) fieldList(path string, ids, onPage []string, why string) {
	if !v.atMost(path, len(ids), maxFields) {
		return
	}
	for i, id := range ids {
		v.fieldID(indexed(path, i), id)
		if !v.forIssue && condition.FieldID.MatchString(id) && !slices.Contains(onPage, id) {
			v.Add(indexed(path, i), "must be %s, since %s", fault.OneOf(onPage), why)
		}
	}
}

// Our own comments and transitions change these fields, so an approval bound to one would outdate itself.
var (
	changedByComments    = []string{"comment", "updated", "lastViewed", "watches"}
	changedByTransitions = []string{"status", "statusCategory", "statuscategorychangedate", "resolution", "resolutiondate"}
)

func (v *validator) bindable(p *Plan) {
	for i, id := range p.BoundFields[:min(len(p.BoundFields), maxFields)] {
		if why := p.whyNotBindable(id); why != "" {
			v.Add(indexed("boundFields", i), "cannot be %s, which %s", id, why)
		}
	}
}

func (v *validator) fieldID(path, id string) {
	if !condition.FieldID.MatchString(id) {
		v.Add(path, "must be a field id, such as summary or customfield_10010")
	}
}

func (v *validator) deadline(path string, deadline Span) {
	if _, fixed := deadline.fixed(); deadline == "" || fixed {
		return
	}
	length, err := timespan.Parse(string(deadline))
	if isAmbiguous(err) {
		v.Add(path, "%v", err)
	} else if err != nil || length <= 0 {
		v.Add(path, `must be a length of time up to ten years, such as "36h", "3d" or "P3D", or a time such as "2030-01-31T17:00:00Z"`)
	}
}

func (v *validator) remindEvery(span Span) {
	every, err := timespan.Parse(string(span))
	switch {
	case span == "":
	case isAmbiguous(err):
		v.Add("remindEvery", "%v", err)
	case err != nil, every > 0 && every < time.Minute:
		v.Add("remindEvery", `must be a length of time from a minute up, such as "36h", "3d" or "P3D", or "never"`)
	}
}

func isAmbiguous(err error) bool { return err != nil && !errors.Is(err, timespan.ErrNotALength) }

func (v *validator) required(path, text string) bool {
	if text == "" {
		v.Add(path, "is required")
	}
	return text != ""
}

func (v *validator) atMost(path string, count, limit int) bool {
	if count > limit {
		v.Add(path, "must hold at most %d entries, and holds %d", limit, count)
	}
	return count <= limit
}

func (v *validator) length(path, text string, limit int) {
	if utf8.RuneCountInString(text) > limit {
		v.Add(path, "must be at most %d characters", limit)
	}
}

func (v *validator) line(path, text string, limit int) {
	v.length(path, text, limit)
	if strings.ContainsFunc(text, unicode.IsControl) {
		v.Add(path, "must be one line of text, without control characters")
	}
}

func (v *validator) accountID(path, id string) {
	odd := func(r rune) bool { return r <= ' ' || r > '~' || r == '@' }
	if v.required(path, id) && (len(id) > maxIDLength || strings.ContainsFunc(id, odd)) {
		v.Add(path, "must be an Atlassian account id, not a name or an address")
	}
}

func (v *validator) email(path, address string) {
	if v.required(path, address) && !ValidEmail(address) {
		v.Add(path, "must be one e-mail address, such as ada@example.com")
	}
}

// ValidEmail reports whether the text is one bare address that mail can be sent to.
func ValidEmail(address string) bool { return emailaddr.Valid(address) }

// oneOf accepts the empty word too, which stands for the default.
func oneOf[T ~string](v *validator, path string, word T, allowed ...T) {
	if word != "" && !slices.Contains(allowed, word) {
		v.Add(path, "must be %s", fault.OneOf(allowed))
	}
}
