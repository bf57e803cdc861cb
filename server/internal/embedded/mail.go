package embedded

import (
	"net/url"

	"github.com/countersign/countersign/internal/platform/emailaddr"
)

// mailView is what a site's admin may know of the instance's mail.
type mailView struct {
	tabView
	Enabled bool
	From    string
	PerHour int
	TestTo  control
}

func (p *pages) mailTab(r *request) (reply, error) {
	form := r.form(url.Values{"mailTo": {r.value("mailTo")}})
	return p.render("mail", mailView{
		tabView: p.adminView(r, "mail"),
		Enabled: p.Mail.Sender.Enabled(), From: p.Config.MailFrom, PerHour: p.Mail.PerHour,
		TestTo: form.Field("mailTo", "Send a test mail to", "If the mail server refuses it, its answer is shown here."),
	})
}

func (p *pages) sendTestMail(r *request) (reply, error) {
	to := emailaddr.Normal(r.value("mailTo"))
	if err := p.Mail.SendTest(r.ctx, r.Host, to); err != nil {
		return reply{}, err
	}
	return p.done(r, p.mailTab, "The mail server took a test mail for %s. See that it arrives, and not as spam.", to)
}
