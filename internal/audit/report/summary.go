package report

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
)

const (
	day          = 24 * time.Hour
	slowestShown = 10
	// maxStepNames bounds memory. Steps with further names are counted together.
	maxStepNames = 2000
)

// Summary describes a set of approvals.
type Summary struct {
	Total    int
	ByStatus map[approval.Status]int
	// TimeToDecision runs from the start of an approval's last round to its being approved or rejected.
	TimeToDecision Spread
	// Histogram divides TimeToDecision into fixed ranges, shortest first.
	Histogram []Bucket
	// SlowestSteps are the ten with the longest median wait for people, slowest first.
	SlowestSteps []StepWait
}

// Bucket is one bar of a histogram.
type Bucket struct {
	Label string
	// Below is the exclusive upper bound, and zero for the last bucket.
	Below time.Duration
	Count int
}

// StepWait is how long the steps of one name, in approvals of one name, waited.
type StepWait struct {
	Approval string
	Step     string
	// Waiting counts those that are still active. Their wait so far is part of the Spread.
	Waiting int
	Spread
}

// Summarize reads the approvals once, in memory that does not grow with their number.
func Summarize(approvals iter.Seq2[*approval.Approval, error], now time.Time) (Summary, error) {
	summary := Summary{ByStatus: map[approval.Status]int{}, Histogram: emptyHistogram()}
	var decided sketch
	steps := stepWaits{}
	for a, err := range approvals {
		if err != nil {
			return Summary{}, err
		}
		summary.Total++
		summary.ByStatus[a.Status]++
		if took, ok := timeToDecision(a); ok {
			decided.add(took)
			i := slices.IndexFunc(summary.Histogram, func(b Bucket) bool { return took < b.Below || b.Below == 0 })
			summary.Histogram[i].Count++
		}
		steps.add(a, now)
	}
	summary.TimeToDecision, summary.SlowestSteps = decided.spread(), steps.slowest()
	return summary, nil
}

func emptyHistogram() []Bucket {
	return []Bucket{
		{Label: "Under 1 hour", Below: time.Hour},
		{Label: "1–4 hours", Below: 4 * time.Hour},
		{Label: "4–24 hours", Below: day},
		{Label: "1–2 days", Below: 2 * day},
		{Label: "2–4 days", Below: 4 * day},
		{Label: "4–7 days", Below: 7 * day},
		{Label: "1–2 weeks", Below: 14 * day},
		{Label: "Over 2 weeks"},
	}
}

// timeToDecision also counts an approval that was approved and became outdated later.
func timeToDecision(a *approval.Approval) (time.Duration, bool) {
	decided := a.Status == approval.Approved || a.Status == approval.Rejected
	if before := a.Event(len(a.Events) - 1); a.Status == approval.Outdated && before != nil {
		decided = before.Type == approval.ApprovalApproved
	}
	return a.FinishedAt.Sub(a.RoundStartedAt()), decided
}

type stepName struct{ approval, step string }

type stepWait struct {
	sketch
	waiting int
}

type stepWaits map[stepName]*stepWait

func (w stepWaits) add(a *approval.Approval, now time.Time) {
	for step := range a.AllSteps() {
		asksPeople := len(step.Seats)+len(step.OpenGroups) > 0 && step.Spec.Mode != approval.NotificationMode
		// A step that was called off says nothing of how long its people take. One that lapsed does.
		if !asksPeople || step.Status == approval.StepSkipped && !step.Lapsed {
			continue
		}
		name := stepName{a.Plan.Name, step.Title()}
		if w[name] == nil && len(w) >= maxStepNames {
			name = stepName{"Other approvals", "Other steps"}
		}
		if w[name] == nil {
			w[name] = &stepWait{}
		}
		end := step.FinishedAt
		if step.Status == approval.StepActive {
			end = now
			w[name].waiting++
		}
		w[name].add(end.Sub(step.StartedAt))
	}
}

func (w stepWaits) slowest() []StepWait {
	var all []StepWait
	for name, wait := range w {
		all = append(all, StepWait{Approval: name.approval, Step: name.step, Waiting: wait.waiting, Spread: wait.spread()})
	}
	slices.SortFunc(all, func(a, b StepWait) int {
		return cmp.Or(cmp.Compare(b.Median, a.Median), cmp.Compare(a.Approval, b.Approval), cmp.Compare(a.Step, b.Step))
	})
	return all[:min(len(all), slowestShown)]
}
