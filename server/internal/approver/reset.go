package approver

import (
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
)

func (p *pages) forgottenForm(c *gin.Context) *form {
	return p.newForm(c, "forgot-password", messages.Text("page_reset_your_password"))
}

func (p *pages) showForgotten(c *gin.Context) { p.show(c, p.forgottenForm(c)) }

func (p *pages) submitForgotten(c *gin.Context) {
	f := p.forgottenForm(c)
	if err := p.Accounts.RequestReset(c.Request.Context(), p.caller(c), f.Email); err != nil {
		p.showAgain(c, f, err)
		return
	}
	p.askToCheckMail(c, messages.Text("page_reset_mail_sent"))
}

// resetForm returns nil, having answered, if the link cannot be used.
func (p *pages) resetForm(c *gin.Context) *form {
	f := p.newForm(c, "reset-password", messages.Text("page_choose_a_password"))
	var err error
	if f.Account, err = p.Accounts.PeekReset(c.Request.Context(), f.Token); err != nil {
		p.fail(c, err, p.link(messages.Text("page_get_a_new_link"), "/forgot-password"))
		return nil
	}
	return f
}

func (p *pages) showReset(c *gin.Context) {
	if f := p.resetForm(c); f != nil {
		p.show(c, f)
	}
}

func (p *pages) submitReset(c *gin.Context) {
	f := p.resetForm(c)
	if f == nil {
		return
	}
	owner, err := p.Accounts.Reset(c.Request.Context(), f.Account, c.PostForm("password"))
	if err != nil {
		p.showAgain(c, f, err)
		return
	}
	p.finishLogin(c, owner, approval.ProofAccountLogin, "/dashboard?done=password")
}
