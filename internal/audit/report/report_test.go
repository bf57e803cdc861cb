package report_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"iter"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/audit/report"
	"github.com/countersign/countersign/internal/host"
)

var (
	noon = time.Date(2030, 1, 7, 12, 0, 0, 0, time.UTC)
	site = &host.Host{Product: host.Jira, BaseURL: "https://jira.example.com"}
)

// begin starts an approval with one step for Ada under each name.
func begin(t *testing.T, title string, steps ...string) *approval.Approval {
	t.Helper()
	draft := approval.Draft{
		ID: "A1", Item: approval.Item{RefID: "1", Key: "BUY-1", Title: title, ContainerKey: "BUY"},
		Plan: approval.Plan{Name: "Purchase"}, Content: approval.Content{Bound: []approval.FieldValue{{ID: "summary"}}, Digest: "abc"},
	}
	for _, name := range steps {
		draft.Plan.Steps = append(draft.Plan.Steps, approval.StepSpec{Type: approval.UserStep, Name: name, AccountID: "ada"})
	}
	a, err := approval.Start(approval.Env{Now: noon}, draft)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func apply(t *testing.T, a *approval.Approval, after time.Duration, command approval.Command) *approval.Approval {
	t.Helper()
	if err := a.Apply(approval.Env{Now: noon.Add(after)}, command); err != nil {
		t.Fatal(err)
	}
	return a
}

func decide(t *testing.T, a *approval.Approval, after time.Duration, action approval.Action, comment string) *approval.Approval {
	t.Helper()
	return apply(t, a, after, approval.Decide{
		ItemChecked: true, StepID: a.ActiveSteps()[0].ID, Action: action, Comment: comment, Channel: approval.ViaPanel,
		Claim: approval.Claim{Identity: approval.Identity{AccountID: "ada"}, SiteName: "Ada Sample"},
	})
}

func each(approvals ...*approval.Approval) iter.Seq2[*approval.Approval, error] {
	return func(yield func(*approval.Approval, error) bool) {
		for _, a := range approvals {
			if !yield(a, nil) {
				return
			}
		}
	}
}

func export(t *testing.T, approvals ...*approval.Approval) string {
	t.Helper()
	var file strings.Builder
	if err := report.WriteCSV(&file, site, each(approvals...)); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestTheExportHasARowForEachDecision(t *testing.T) {
	t.Parallel()
	waiting, restarted := begin(t, "Desks", "Budget"), begin(t, "Café", "Budget")
	decide(t, restarted, time.Hour, approval.Reject, "No,\n\"sorry\"")
	apply(t, restarted, 2*time.Hour, approval.Restart{Seen: approval.ContentSeen{Content: restarted.Content}})
	decide(t, restarted, 3*time.Hour, approval.Approve, "")

	about := "A1,Purchase,approved,BUY-1,Café,BUY,https://jira.example.com/browse/BUY-1,,2030-01-07 12:00:00,2030-01-07 15:00:00,abc," + restarted.Head()
	want := strings.Join([]string{
		"\uFEFFApproval ID,Approval,Status,Item,Title,Project or space,Link,Requested by,Started (UTC),Finished (UTC),Content digest,Trail head," +
			"Round,Step,Step status,Decision,Decided by,Account ID,E-mail,On behalf of,Channel,Decided (UTC),Options,Comment," +
			"Decided by the requester,No approval needed",
		about + ",1,Budget,rejected,reject,Ada Sample,ada,,,panel,2030-01-07 13:00:00,,\"No,\r\n\"\"sorry\"\"\",,",
		about + ",2,Budget,approved,approve,Ada Sample,ada,,,panel,2030-01-07 15:00:00,,,,",
		"A1,Purchase,in_progress,BUY-1,Desks,BUY,https://jira.example.com/browse/BUY-1,,2030-01-07 12:00:00,,abc," + waiting.Head() + ",,,,,,,,,,,,,,",
		"",
	}, "\r\n")
	if diff := cmp.Diff(want, export(t, restarted, waiting)); diff != "" {
		t.Error(diff)
	}
}

func TestNoCellBecomesAFormula(t *testing.T) {
	t.Parallel()
	for title, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "＝1": "'＝1", "\t =1": "'\t =1", "\r=1": "'=1", "\u200b=1": "'\u200b=1",
		"\n=1": "\n'=1", "a;=1": "a;'=1", "a\n\n=1": "a\n'\n'=1", `a;"=1`: `a;'"=1`,
		"a-b=c; d": "a-b=c; d", "ada@example.com": "ada@example.com",
	} {
		rows, err := csv.NewReader(strings.NewReader(export(t, begin(t, title, "Budget")))).ReadAll()
		if err != nil || rows[1][4] != want {
			t.Errorf("the title %q became %q (%v), want %q", title, rows[1][4], err, want)
		}
	}
}

func TestTheExportStreamsAndPassesErrorsOn(t *testing.T) {
	t.Parallel()
	a := begin(t, "Desks", "Budget")
	for _, rows := range []int{0, 100} {
		var file bytes.Buffer
		broken := func(yield func(*approval.Approval, error) bool) {
			for range rows {
				yield(a, nil)
			}
			yield(nil, errors.ErrUnsupported)
		}
		if err := report.WriteCSV(&file, site, broken); !errors.Is(err, errors.ErrUnsupported) || (file.Len() > 0) != (rows > 0) {
			t.Errorf("after %d rows: wrote %d bytes and returned %v", rows, file.Len(), err)
		}
		if _, err := report.Summarize(broken, noon); !errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("Summarize returned %v", err)
		}
	}
}

func TestSummary(t *testing.T) {
	t.Parallel()
	const hour = time.Hour
	quick := decide(t, begin(t, "", "Budget"), hour/2, approval.Reject, "")
	outdated := decide(t, decide(t, begin(t, "", "Budget", "Legal"), hour, approval.Approve, ""), 25*hour, approval.Approve, "")
	apply(t, outdated, 90*hour, approval.ContentSeen{Content: approval.Content{Digest: "edited"}})
	waiting := decide(t, begin(t, "", "Budget", "Legal"), 3*hour, approval.Approve, "")
	cancelled := apply(t, begin(t, "", "Budget"), 80*hour, approval.Cancel{})

	got, err := report.Summarize(each(quick, outdated, waiting, cancelled), noon.Add(99*hour))
	if err != nil {
		t.Fatal(err)
	}
	var bars []string
	for _, bucket := range got.Histogram {
		if bucket.Count > 0 {
			bars = append(bars, fmt.Sprint(bucket.Label, ": ", bucket.Count))
		}
	}
	if diff := cmp.Diff([]string{"Under 1 hour: 1", "1–2 days: 1"}, bars); diff != "" {
		t.Error(diff)
	}
	want := report.Summary{
		Total: 4, Histogram: got.Histogram,
		ByStatus:       map[approval.Status]int{approval.Rejected: 1, approval.Outdated: 1, approval.InProgress: 1, approval.Cancelled: 1},
		TimeToDecision: report.Spread{Count: 2, Mean: 51 * hour / 4, Median: hour / 2, P90: 25 * hour, Longest: 25 * hour},
		SlowestSteps: []report.StepWait{
			{Approval: "Purchase", Step: "Legal", Waiting: 1, Spread: report.Spread{Count: 2, Mean: 60 * hour, Median: 24 * hour, P90: 96 * hour, Longest: 96 * hour}},
			{Approval: "Purchase", Step: "Budget", Spread: report.Spread{Count: 3, Mean: 3 * hour / 2, Median: hour, P90: 3 * hour, Longest: 3 * hour}},
		},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestManyApprovalsGiveClosePercentilesAndFewSteps(t *testing.T) {
	t.Parallel()
	a := decide(t, begin(t, "", "Budget"), time.Hour, approval.Approve, "")
	got, err := report.Summarize(func(yield func(*approval.Approval, error) bool) {
		for minutes := 1; minutes <= 10000; minutes++ {
			a.Plan.Name, a.FinishedAt = fmt.Sprint("Ad hoc ", minutes), noon.Add(time.Duration(minutes)*time.Minute)
			yield(a, nil)
		}
	}, noon)
	median, p90 := got.TimeToDecision.Median.Minutes(), got.TimeToDecision.P90.Minutes()
	if err != nil || median < 5000 || median > 5100 || p90 < 9000 || p90 > 9180 || len(got.SlowestSteps) != 10 {
		t.Errorf("median %v, p90 %v, %d steps, error %v", median, p90, len(got.SlowestSteps), err)
	}
}
