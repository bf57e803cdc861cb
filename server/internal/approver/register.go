package approver

import (
	"cmp"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/server/internal/web"
)

func (p *pages) registrationForm(c *gin.Context) *form {
	return p.newForm(c, "register", messages.Text("page_create_an_account"))
}

func (p *pages) showRegistration(c *gin.Context) { p.show(c, p.registrationForm(c)) }

func (p *pages) submitRegistration(c *gin.Context) {
	f, caller := p.registrationForm(c), p.caller(c)
	caller.Secret = cmp.Or(caller.Secret, ids.Secret())
	registration := account.Registration{Email: f.Email, Name: f.Name, Password: c.PostForm("password"), Next: f.Next}
	if err := p.Accounts.Register(c.Request.Context(), caller, registration); err != nil {
		p.showAgain(c, f, err)
		return
	}
	p.cookies.write(c.Writer, registrationCookie, caller.Secret, 24*time.Hour)
	p.askToCheckMail(c, messages.Text("page_mail_on_its_way"))
}

func (p *pages) askToCheckMail(c *gin.Context, text string) {
	p.render.Page(c, http.StatusOK, "message", web.Message{
		Frame: frame(c, messages.Text("page_check_your_email")), Tone: "info", Icon: "mail", Text: text,
		Advice: messages.Text("page_check_spam"),
	})
}

// confirmationForm returns nil, having answered, if the link cannot be used.
func (p *pages) confirmationForm(c *gin.Context) (*form, account.Confirmation) {
	f := p.newForm(c, "confirm", messages.Text("page_confirm_your_email_address"))
	confirmation, err := p.Accounts.PeekConfirmation(c.Request.Context(), p.caller(c), f.Token)
	switch {
	case fault.Is(err, fault.Unauthenticated) && !f.LoggedIn:
		p.sendToLogin(c, p.here(c))
	case fault.Is(err, fault.Unauthenticated):
		p.fail(c, messages.Of(fault.From(err)).As(fault.Forbidden), p.link(messages.Text("page_switch_account"), withNext("/logout", p.here(c))))
	case err != nil:
		p.fail(c, err, p.link(messages.Text("page_log_in"), "/login"), p.link(messages.Text("page_register_again"), "/register"))
	default:
		f.Email, f.NeedsPassword = confirmation.Email, confirmation.NeedsPassword
		return f, confirmation
	}
	return nil, confirmation
}

func (p *pages) showConfirmation(c *gin.Context) {
	if f, _ := p.confirmationForm(c); f != nil {
		p.show(c, f)
	}
}

func (p *pages) submitConfirmation(c *gin.Context) {
	f, confirmation := p.confirmationForm(c)
	if f == nil {
		return
	}
	owner, next, err := p.Accounts.Confirm(c.Request.Context(), p.caller(c), confirmation, c.PostForm("password"))
	switch {
	case fault.Is(err, fault.Conflict):
		p.fail(c, err, p.link(messages.Text("page_log_in"), "/login"), p.link(messages.Text("page_reset_the_password"), "/forgot-password"))
	case err != nil:
		p.showAgain(c, f, err)
	case f.LoggedIn && login(c).Account.ID == owner.ID:
		p.redirect(c, "/settings/profile?done=confirmed")
	default:
		p.finishLogin(c, owner, approval.ProofAccountLogin, next)
	}
}
