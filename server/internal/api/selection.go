package api

import (
	"context"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/approvals"
)

// Selection is the filters that the list of approvals and their export share.
type Selection struct {
	Status    string `query:"status" enum:"in_progress,approved,rejected,expired,cancelled,outdated"`
	Container string `query:"containerId" maxLength:"255" doc:"A project's or space's id or key."`
	From      string `query:"from" doc:"Started on or after this UTC date (2030-01-01) or time (2030-01-01T09:00:00Z)."`
	To        string `query:"to" doc:"Started on or before this UTC date, or before this time."`

	from, to time.Time
}

// Resolve reads the dates.
func (s *Selection) Resolve(huma.Context) []error {
	var bad fault.Fields
	s.from = readBound(&bad, "from", s.From, 0)
	s.to = readBound(&bad, "to", s.To, 24*time.Hour)
	if !s.to.IsZero() && !s.from.Before(s.to) {
		bad.Add("to", "must be after from")
	}
	return asList(bad.Err(""))
}

// readBound reads a time, or a date as the moment that lies intoDay after its start.
func readBound(bad *fault.Fields, name, text string, intoDay time.Duration) time.Time {
	// A zone's plus sign arrives as a space unless the caller encoded it.
	text = strings.ReplaceAll(strings.TrimSpace(text), " ", "+")
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.Add(intoDay)
	}
	moment, err := time.Parse(time.RFC3339, text)
	if err != nil && text != "" {
		bad.Add(name, "must be a date such as 2030-01-31, or a time such as 2030-01-31T17:00:00Z")
	}
	return moment
}

func (s *server) filterFor(ctx context.Context, who caller, selection Selection) (approvals.Filter, error) {
	filter := approvals.Filter{Status: approval.Status(selection.Status), From: selection.from, To: selection.to}
	filter.ContainerID = strings.TrimSpace(selection.Container)
	// An id is taken as it is: the records of a deleted project are still wanted.
	if strings.Trim(filter.ContainerID, "0123456789") == "" {
		return filter, nil
	}
	var err error
	filter.ContainerID, _, err = s.Service.Definitions.Container(ctx, who.host, filter.ContainerID)
	return filter, err
}
