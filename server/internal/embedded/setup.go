package embedded

import (
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/doctor"
	"github.com/countersign/countersign/internal/platform/fault"
)

// These keep the whole checklist inside the 25 seconds that Forge waits.
const (
	lookupTimeout = 5 * time.Second
	setupTimeout  = 15 * time.Second
)

type setupView struct {
	tabView
	Form          form
	Open, Working []check
	Summary       string
}

// check is one line of the set-up checklist.
type check struct {
	doctor.Finding
	Label, Tone string
}

var checkLooks = map[doctor.Grade]check{
	doctor.OK:      {Label: "Works", Tone: "success"},
	doctor.Off:     {Label: "Not tried", Tone: "neutral"},
	doctor.Warning: {Label: "Check", Tone: "warning"},
	doctor.Failed:  {Label: "Fails", Tone: "danger"},
}

// setup is `doctor --site` for a site's admin. It asks about the admin, and acts as nobody else.
func (p *pages) setup(r *request) (reply, error) {
	trial := doctor.Trial{Item: r.value("item"), AccountID: r.AccountID, Write: r.values.Has("write")}
	if err := r.checkTrial(trial); err != nil {
		return reply{}, err
	}
	ctx, cancel := context.WithTimeout(r.ctx, setupTimeout)
	defer cancel()
	findings := p.Doctor.Examine(ctx, r.Host, trial)
	view := setupView{tabView: p.adminView(r, "setup"), Form: r.form(url.Values{"item": {trial.Item}}), Summary: doctor.Summary(findings)}
	for _, finding := range findings {
		line := checkLooks[finding.Grade]
		line.Finding = finding
		if finding.Grade == doctor.OK {
			view.Working = append(view.Working, line)
		} else {
			view.Open = append(view.Open, line)
		}
	}
	return p.render("setup", view)
}

// checkTrial keeps an admin from trying an item that is hidden from them.
func (r *request) checkTrial(trial doctor.Trial) error {
	const refused = "The checks were not run."
	if trial.Item == "" && trial.Write {
		return fault.BadField(refused, "item", "is needed to try writes")
	}
	if trial.Item == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(r.ctx, lookupTimeout)
	defer cancel()
	item, err := r.site.Through(r.AccountID).Item(ctx, trial.Item, nil)
	if err != nil && !errors.Is(err, atlassian.ErrNotFound) {
		return fault.BadField(refused, "item", "cannot be read: %v", err)
	}
	if err != nil || r.checkItem(item.RefID) != nil {
		return fault.BadField(refused, "item", "is no %s that both you and Countersign can see", r.Noun())
	}
	return nil
}
