package atlassian

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/host"
)

// MaxReported is the most accounts that one report may name.
const MaxReported = 90

// StoredAccount says that personal data about an account is stored, and when its oldest copy was read.
type StoredAccount struct {
	AccountID string    `json:"accountId"`
	UpdatedAt time.Time `json:"updatedAt"`
}

// ReportResult is what Atlassian asks of us after a report.
type ReportResult struct {
	// Closed accounts must be erased, and Updated ones read again.
	Closed, Updated []string
	// Cycle is the time until the next report, or zero if Atlassian did not say.
	Cycle time.Duration
}

// ReportAccounts tells Atlassian's personal data reporting API about up to MaxReported accounts.
func (c *Client) ReportAccounts(ctx context.Context, h *host.Host, accounts []StoredAccount) (ReportResult, error) {
	s := &session{Client: c, host: h}
	var changes struct {
		Accounts []struct{ AccountID, Status string }
	}
	report := call{
		method: http.MethodPost, route: "/rest/atlassian-connect/latest/report-accounts", ownLimit: true,
		body: map[string]any{"accounts": accounts}, into: &changes,
	}
	if h.Forge != nil {
		report.origin, report.route = c.options.Config.AtlassianAPIURL, "/app/report-accounts/"
	}
	answer, err := s.exchange(ctx, report)
	if err != nil {
		return ReportResult{}, err
	}
	result := ReportResult{Cycle: cyclePeriod(answer.header.Get("Cycle-Period"))}
	for _, change := range changes.Accounts {
		c.users.Forget(s.key(change.AccountID))
		c.emails.Forget(s.key(change.AccountID))
		switch change.Status {
		case "closed":
			result.Closed = append(result.Closed, change.AccountID)
		case "updated":
			result.Updated = append(result.Updated, change.AccountID)
		}
	}
	return result, nil
}

// cyclePeriod reads a header whose unit is not documented: ISO 8601 days, or a number that is
// days if it could be and seconds otherwise.
func cyclePeriod(header string) time.Duration {
	const day, maxDays = 24 * time.Hour, 366
	number, err := strconv.ParseUint(strings.TrimSuffix(strings.TrimPrefix(header, "P"), "D"), 10, 32)
	switch {
	case err != nil:
		return 0
	case number <= maxDays:
		return time.Duration(number) * day
	}
	return min(time.Duration(number)*time.Second, maxDays*day)
}
