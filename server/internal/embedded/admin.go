package embedded

import (
	"net/url"
	"strconv"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/internal/usecase/approvals"
)

// adminView starts the data of one of the admin's tabs.
func (p *pages) adminView(r *request, tab string) map[string]any {
	// The mark is only a hint, and the tab that it leads to reports its own errors.
	troubled, _ := p.UseCases.Approvals.List(r.ctx, r.Host, approvals.Filter{WithDeliveryErrors: true}, usecase.Paging{Limit: 1})
	return map[string]any{"R": r, "Tab": tab, "Troubled": len(troubled.Items) > 0}
}

func (p *pages) settings(r *request) (reply, error) {
	current := r.Host.Settings
	values := url.Values{
		"linkExpirationHours": {strconv.Itoa(current.LinkExpirationHours)}, "reminderHours": {strconv.Itoa(current.ReminderHours)},
		"commentRequired": untyped(current.CommentRequired), "emailLinkMode": {string(current.EmailLinkMode)},
	}
	tick(values, "abstainEnabled", current.AbstainEnabled)
	tick(values, "postComments", current.PostComments)
	tick(values, "fastPath", current.FastPath)
	earlier, err := p.Lifecycle.Adoptable(r.ctx, r.Host)
	if err != nil {
		return reply{}, err
	}
	view := p.adminView(r, "settings")
	view["Form"], view["Earlier"] = r.form(values), earlier
	return p.render("settings", view)
}

func (p *pages) saveSettings(r *request) (reply, error) {
	// Text that is no number becomes one that the settings refuse, in words that give the range.
	hours := func(name string) int {
		count, err := strconv.Atoi(r.value(name))
		if err != nil {
			return -1
		}
		return count
	}
	_, err := p.UseCases.Settings.Update(r.ctx, r.Host, func(s *host.Settings) {
		s.LinkExpirationHours, s.ReminderHours = hours("linkExpirationHours"), hours("reminderHours")
		s.CommentRequired, s.EmailLinkMode = typed[approval.Action](r.values["commentRequired"]), host.EmailLinkMode(r.value("emailLinkMode"))
		s.AbstainEnabled, s.PostComments, s.FastPath = r.values.Has("abstainEnabled"), r.values.Has("postComments"), r.values.Has("fastPath")
	})
	if err != nil {
		return reply{}, err
	}
	return p.done(r, p.onHost(r.Host.ID, p.settings), "The settings are saved.")
}

func (p *pages) adopt(r *request) (reply, error) {
	if err := p.Lifecycle.Adopt(r.ctx, r.Host, r.value("hostId")); err != nil {
		return reply{}, err
	}
	return p.done(r, p.onHost(r.value("hostId"), p.definitions), "The earlier data is adopted. Links that were already sent work again.")
}

// onHost draws a view from the host's record as it is after a change.
func (p *pages) onHost(id string, view func(*request) (reply, error)) func(*request) (reply, error) {
	return func(r *request) (answer reply, err error) {
		if r.Host, err = p.Hosts.Get(r.ctx, id); err != nil {
			return reply{}, err
		}
		return view(r)
	}
}
