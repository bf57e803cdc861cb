package approval

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/countersign/countersign/internal/approval/condition"
)

// ownFields lists what each type has beyond the fields of every step.
var ownFields = map[StepType][]string{
	UserStep:       {"accountId", "abstainCounts"},
	EmailStep:      {"email", "abstainCounts"},
	GroupStep:      {"groupId", "accountIds", "emails", "approvalsToPass", "rejectionsToFail", "excludeRequester", "abstainCounts"},
	VoteStep:       {"groupId", "accountIds", "emails", "excludeRequester", "options", "multiple", "moderator"},
	FieldStep:      {"fieldId", "approvalsToPass", "rejectionsToFail", "excludeRequester", "abstainCounts"},
	ParallelStep:   {"steps", "approvalsToPass"},
	WebhookStep:    {"url", "method", "headers", "body"},
	TransitionStep: {"to"},
}

// typedFields says which of the fields in ownFields are set.
func (s *StepSpec) typedFields() map[string]bool {
	return map[string]bool{
		"accountId": s.AccountID != "", "email": s.Email != "", "groupId": s.GroupID != "",
		"accountIds": len(s.AccountIDs) > 0, "emails": len(s.Emails) > 0, "fieldId": s.FieldID != "",
		"approvalsToPass": s.ApprovalsToPass != nil, "rejectionsToFail": s.RejectionsToFail != nil,
		"excludeRequester": s.ExcludeRequester, "abstainCounts": s.AbstainCounts != "",
		"options": len(s.Options) > 0, "multiple": s.Multiple, "moderator": s.Moderator != "", "steps": len(s.Steps) > 0,
		"url": s.URL != "", "method": s.Method != "", "headers": len(s.Headers) > 0, "body": s.Body != "", "to": s.To != "",
	}
}

func (v *validator) step(path string, s *StepSpec) {
	v.anyStep(path, s)
	own, known := ownFields[s.Type]
	if !known {
		v.Add(path+".type", "must be user, email, group, vote, field, parallel, webhook or transition")
		return
	}
	if !v.forIssue && (s.Type == FieldStep || s.Type == TransitionStep) {
		v.Add(path+".type", "cannot be %s on a page: that step works on Jira issues only", s.Type)
	}
	set := s.typedFields()
	for _, field := range slices.Sorted(maps.Keys(set)) {
		if set[field] && !slices.Contains(own, field) {
			v.Add(path+"."+field, "does not belong to a step of type %s", s.Type)
		}
	}
	switch s.Type {
	case UserStep:
		v.accountID(path+".accountId", s.AccountID)
	case EmailStep:
		v.email(path+".email", s.Email)
	case GroupStep:
		v.members(path, s)
		v.counts(path, s)
	case VoteStep:
		v.members(path, s)
		v.vote(path, s)
	case FieldStep:
		v.fieldID(path+".fieldId", s.FieldID)
		v.counts(path, s)
	case ParallelStep:
		v.parallel(path, s)
	case WebhookStep:
		v.webhook(path, s)
	case TransitionStep:
		v.required(path+".to", s.To)
		v.line(path+".to", s.To, maxNameLength)
	}
}

func (v *validator) anyStep(path string, s *StepSpec) {
	v.line(path+".name", s.Name, maxNameLength)
	v.line(path+".groupName", s.GroupName, maxNameLength)
	oneOf(v, path+".mode", s.Mode, ApprovalMode, ConsentMode, NotificationMode)
	oneOf(v, path+".abstainCounts", s.AbstainCounts, AbstainApproves, AbstainNeutral)
	if v.atMost(path+".commentRequired", len(s.CommentRequired), maxFields) {
		for i, action := range s.CommentRequired {
			if action.Label() == "" {
				v.Add(indexed(path+".commentRequired", i), "must be approve, reject, abstain, consent or vote")
			}
		}
	}
	v.deadline(path+".deadline", s.Deadline)
	if s.When == "" {
		return
	}
	if err := condition.Check(s.When); err != nil {
		v.Add(path+".when", "%v", err)
		return
	}
	for _, id := range condition.Fields(s.When) {
		if !v.forIssue && !slices.Contains(pageFields, id) {
			v.Add(path+".when", "reads %s, but a page has only %s", id, strings.Join(pageFields, ", "))
		}
	}
}

func (v *validator) members(path string, s *StepSpec) {
	if s.GroupID == "" && len(s.AccountIDs)+len(s.Emails) == 0 {
		v.Add(path, "needs members: a groupId, accountIds or emails")
	}
	v.line(path+".groupId", s.GroupID, maxNameLength)
	if v.atMost(path+".accountIds", len(s.AccountIDs), MaxApprovers) {
		for i, id := range s.AccountIDs {
			v.accountID(indexed(path+".accountIds", i), id)
		}
	}
	if v.atMost(path+".emails", len(s.Emails), MaxApprovers) {
		for i, address := range s.Emails {
			v.email(indexed(path+".emails", i), address)
		}
	}
}

func (v *validator) counts(path string, s *StepSpec) {
	most := MaxApprovers
	if named := len(s.named()); s.GroupID == "" && named > 0 {
		most = named
	}
	v.count(path+".approvalsToPass", s.ApprovalsToPass, most)
	// A count above the members' is a way of saying that rejections alone never fail the step.
	v.count(path+".rejectionsToFail", s.RejectionsToFail, MaxApprovers)
}

func (v *validator) count(path string, count *int, most int) {
	if count != nil && (*count < 1 || *count > most) {
		v.Add(path, "must be from 1 to %d", most)
	}
}

func (v *validator) vote(path string, s *StepSpec) {
	v.accountID(path+".moderator", s.Moderator)
	if len(s.Options) == 0 {
		v.Add(path+".options", "must hold the options to choose from")
	}
	if !v.atMost(path+".options", len(s.Options), MaxOptions) {
		return
	}
	for i, option := range s.Options {
		at := indexed(path+".options", i)
		v.line(at, option, maxNameLength)
		if v.required(at, option) && slices.Index(s.Options, option) < i {
			v.Add(at, "repeats an earlier option")
		}
	}
}

func (v *validator) parallel(path string, s *StepSpec) {
	if len(s.Steps) == 0 {
		v.Add(path+".steps", "must hold at least one step")
		return
	}
	v.count(path+".approvalsToPass", s.ApprovalsToPass, len(s.Steps))
	for i := range s.Steps {
		if s.Steps[i].Type == ParallelStep {
			v.Add(indexed(path+".steps", i)+".type", "cannot be parallel inside a parallel step")
		}
	}
}

// transportHeaders belong to the HTTP client.
var transportHeaders = []string{"host", "content-length", "transfer-encoding", "connection", "upgrade", "te", "trailer"}

// webhook never quotes a value, since any of them may be a secret.
func (v *validator) webhook(path string, s *StepSpec) {
	if v.required(path+".url", s.URL) {
		parsed, err := url.Parse(s.URL)
		if err != nil || parsed.Scheme != "https" && parsed.Scheme != "http" || parsed.Hostname() == "" || strings.Contains(s.URL, " ") {
			v.Add(path+".url", "must be a whole URL that starts with https:// or http://")
		}
		v.length(path+".url", s.URL, maxURLLength)
	}
	oneOf(v, path+".method", s.Method, http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete)
	v.length(path+".body", s.Body, maxBodyLength)
	if !v.atMost(path+".headers", len(s.Headers), maxHeaders) {
		return
	}
	seen := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(s.Headers)) {
		at, folded := path+".headers."+name, strings.ToLower(name)
		switch {
		case len(name) > maxIDLength || !httpguts.ValidHeaderFieldName(name):
			v.Add(path+".headers", "has a name that is not a valid header name")
		case slices.Contains(transportHeaders, folded):
			v.Add(at, "is set by the service and cannot be changed")
		case seen[folded]:
			v.Add(at, "is given twice")
		case len(s.Headers[name]) > maxHeaderLength || !httpguts.ValidHeaderFieldValue(s.Headers[name]):
			v.Add(at, "must be one line of at most %d bytes", maxHeaderLength)
		}
		seen[folded] = true
	}
}
