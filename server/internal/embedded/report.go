package embedded

import (
	"context"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/audit/report"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/approvals"
	"github.com/countersign/countersign/server/internal/web"
)

const (
	defaultReportDays = 90
	// reportTimeout leaves time to say what to do before Forge gives up on the call.
	reportTimeout = 20 * time.Second
)

// bar is one row of a plot. Lengths are percentages of the longest.
type bar struct {
	Label, Detail, Value string
	Length, Reach        float64
	Status               approval.Status
}

type reportView struct {
	report.Summary
	Outcomes, Decisions, Steps []bar
}

type reportTab struct {
	tabView
	Form form
	// Refusal says why there are no Plots.
	Plots   *reportView
	Refusal *fault.Error
}

func (p *pages) reportPage(r *request) (reply, error) {
	from := p.Now().UTC().AddDate(0, 0, -defaultReportDays).Truncate(24 * time.Hour)
	plots, err := p.summarize(r, approvals.Filter{From: from})
	view := reportTab{tabView: p.adminView(r, "report"), Form: r.form(url.Values{"from": {from.Format(time.DateOnly)}}), Plots: plots}
	if err != nil {
		// The form must appear all the same: a shorter period is the cure for a report that takes too long.
		view.Refusal = web.Explain(r.ctx, p.Logger, err)
	}
	return p.render("report", view)
}

func (p *pages) reportPlots(r *request) (reply, error) {
	filter, err := r.filter()
	if err != nil {
		return reply{}, err
	}
	plots, err := p.summarize(r, filter)
	if err != nil {
		return reply{}, err
	}
	return p.render("plots", plots)
}

func (p *pages) summarize(r *request, filter approvals.Filter) (*reportView, error) {
	ctx, cancel := context.WithTimeout(r.ctx, reportTimeout)
	defer cancel()
	passOver := func(damaged *store.DamagedError) { r.passOver(damaged.Ref) }
	summary, err := report.Summarize(store.Readable(p.UseCases.Approvals.Each(ctx, r.Host, filter), passOver), p.Now())
	if err != nil && ctx.Err() != nil {
		return nil, fault.New(fault.Invalid, "There are too many approvals to sum up at once. Choose a shorter period, or one %s.", r.ContainerNoun())
	} else if err != nil {
		return nil, err
	}
	view := &reportView{Summary: summary}
	for _, status := range []approval.Status{approval.Approved, approval.Rejected, approval.InProgress, approval.Outdated, approval.Expired, approval.Cancelled} {
		if count := summary.ByStatus[status]; count > 0 {
			view.Outcomes = append(view.Outcomes, bar{Status: status, Value: strconv.Itoa(count), Length: float64(count)})
		}
	}
	for _, bucket := range summary.Histogram {
		view.Decisions = append(view.Decisions, bar{Label: bucket.Label, Value: strconv.Itoa(bucket.Count), Length: float64(bucket.Count)})
	}
	for _, step := range summary.SlowestSteps {
		view.Steps = append(view.Steps, bar{
			Label: step.Step, Detail: fmt.Sprintf("%s · %d asked, %d waiting", step.Approval, step.Count, step.Waiting),
			Value: spanText(step.Median), Length: step.Median.Seconds(), Reach: step.P90.Seconds(),
		})
	}
	scale(view.Outcomes)
	scale(view.Decisions)
	scale(view.Steps)
	return view, nil
}

func scale(bars []bar) {
	longest := 1.0
	for _, b := range bars {
		longest = max(longest, b.Length, b.Reach)
	}
	for i := range bars {
		bars[i].Length, bars[i].Reach = 100*bars[i].Length/longest, 100*bars[i].Reach/longest
	}
}

// spanText rounds a length of time to what matters in a report.
func spanText(span time.Duration) string {
	switch {
	case span < time.Minute:
		return "< 1 min"
	case span < time.Hour:
		return fmt.Sprintf("%d min", int(span.Minutes()))
	case span < 48*time.Hour:
		return strings.TrimSuffix(fmt.Sprintf("%.1f", span.Hours()), ".0") + " h"
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", span.Hours()/24), ".0") + " days"
}
