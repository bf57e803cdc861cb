package approval

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/platform/egress"
	"github.com/countersign/countersign/internal/platform/fault"
)

// NoMembers is the code of the bad value that a step without members is.
const NoMembers = "no_members"

func (v *validator) step(path string, s *StepSpec) {
	v.anyStep(path, s)
	kind := s.Type.Kind()
	if kind.Type == "" {
		v.Add(path+".type", "must be %s", fault.OneOf(StepTypes()))
		return
	}
	if kind.JiraOnly && !v.forIssue {
		v.Add(path+".type", "cannot be %s on a page: that step works on Jira issues only", s.Type)
	}
	for i := range ownFields {
		if field := &ownFields[i]; field.isSet(s) && !kind.Takes(field.Name) {
			v.Add(path+"."+field.Name, "does not belong to a step of type %s", s.Type)
		}
	}
	kind.validate(v, path, s)
}

func (v *validator) group(path string, s *StepSpec) {
	v.members(path, s)
	v.counts(path, s)
}

func (v *validator) field(path string, s *StepSpec) {
	v.fieldID(path+".fieldId", s.FieldID)
	v.counts(path, s)
}

func (v *validator) transition(path string, s *StepSpec) {
	v.required(path+".to", s.To)
	v.line(path+".to", s.To, maxNameLength)
	v.line(path+".transition", s.Transition, maxNameLength)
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
		v.Fields = append(v.Fields, fault.Field{Path: path, Code: NoMembers, Message: "needs members: a groupId, accountIds or emails"})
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
	v.members(path, s)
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
		if _, err := egress.ParseURL(s.URL); err != nil {
			v.Add(path+".url", "%v", err)
		}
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
