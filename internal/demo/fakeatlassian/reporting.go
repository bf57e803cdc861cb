package fakeatlassian

import (
	"net/http"
	"slices"
	"time"
)

// ReportedAccount is an account whose personal data the service says it holds.
type ReportedAccount struct {
	AccountID string
	UpdatedAt time.Time
}

// Reports returns the accepted personal data reports of both platforms, oldest first.
func (s *Server) Reports() [][]ReportedAccount {
	return read(s, func() [][]ReportedAccount { return slices.Clone(s.reports) })
}

// SetCyclePeriod sets the Cycle-Period header of replies to reports. Empty means none.
func (s *Server) SetCyclePeriod(header string) { s.locked(func() { s.cyclePeriod = header }) }

func (s *Server) serveForgeReport(r *request) reply {
	forge := r.systemCaller()
	if forge == nil || !slices.Contains(forge.scopes, "report:personal-data") {
		return oauthError(http.StatusUnauthorized, "unauthorized", "A system token with report:personal-data is needed.")
	}
	r.call.Forge = true
	return s.serveReport(r)
}

func (s *Server) serveReport(r *request) reply {
	var in struct{ Accounts []ReportedAccount }
	err := r.decode(&in)
	malformed := func(a ReportedAccount) bool {
		return a.AccountID == "" || a.AccountID == "unknown" || a.UpdatedAt.IsZero()
	}
	if err != nil || len(in.Accounts) == 0 || len(in.Accounts) > 90 || slices.ContainsFunc(in.Accounts, malformed) {
		return reply{status: http.StatusBadRequest, body: object{"errorType": "INVALID_REQUEST", "errorMessage": "Report 1 to 90 accounts, each with accountId and updatedAt."}}
	}
	s.reports = append(s.reports, in.Accounts)

	var stale []object
	for _, account := range in.Accounts {
		switch user := s.users[account.AccountID]; {
		case user == nil:
		case user.Closed:
			stale = append(stale, object{"accountId": account.AccountID, "status": "closed"})
		case !user.changed.Before(account.UpdatedAt):
			stale = append(stale, object{"accountId": account.AccountID, "status": "updated"})
		}
	}
	answer := reply{status: http.StatusNoContent}
	if stale != nil {
		answer = ok(object{"accounts": stale})
	}
	if s.cyclePeriod != "" {
		answer.header = http.Header{"Cycle-Period": {s.cyclePeriod}}
	}
	return answer
}
