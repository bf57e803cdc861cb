package approver

import (
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
)

var loginNotices = map[string]string{
	"logout":  messages.Text("page_you_are_logged_out"),
	"deleted": messages.Text("page_your_account_deleted"),
}

func (p *pages) showLogin(c *gin.Context) {
	f := p.newForm(c, "login", messages.Text("page_log_in"))
	if f.LoggedIn {
		p.redirectToNext(c, f.Next)
		return
	}
	f.Notice = loginNotices[c.Query("done")]
	p.show(c, f)
}

func (p *pages) submitLogin(c *gin.Context) {
	f := p.newForm(c, "login", messages.Text("page_log_in"))
	owner, err := p.Accounts.LogIn(c.Request.Context(), p.caller(c), f.Email, c.PostForm("password"))
	if err != nil {
		p.showAgain(c, f, err)
		return
	}
	p.finishLogin(c, owner, approval.ProofAccountLogin, f.Next)
}

// finishLogin logs the browser in and sends it on.
func (p *pages) finishLogin(c *gin.Context, owner *account.Account, proof approval.Proof, next string) {
	if err := logIn(c, owner, proof); err != nil {
		p.fail(c, err, p.link(messages.Text("page_log_in"), withNext("/login", next)))
		return
	}
	p.redirectToNext(c, next)
}

// showLogout only asks: a link on another site must not be able to log anyone out.
func (p *pages) showLogout(c *gin.Context) {
	f := p.newForm(c, "logout", messages.Text("page_log_out"))
	if !f.LoggedIn {
		p.sendToLogin(c, f.Next)
		return
	}
	f.Account = login(c).Account
	p.show(c, f)
}

func (p *pages) submitLogout(c *gin.Context) {
	if err := logOut(c); err != nil {
		p.fail(c, err, p.link(messages.Text("page_try_again"), "/logout"))
	} else if next := nextOf(c); next != "" {
		p.sendToLogin(c, next)
	} else {
		p.redirect(c, "/login?done=logout")
	}
}
