package approver

import (
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/server/internal/web"
)

func (p *pages) beginAtlassianLogin(c *gin.Context) {
	next := nextOf(c)
	redirect, err := p.Accounts.BeginAtlassianLogin(c.Request.Context(), p.caller(c), next)
	if err != nil {
		p.fail(c, err, p.link(messages.Text("page_back_to_login"), withNext("/login", next)))
		return
	}
	p.cookies.write(c.Writer, loginCookie(redirect.State), redirect.Verifier, 30*time.Minute)
	c.Redirect(http.StatusFound, redirect.URL)
}

func (p *pages) finishAtlassianLogin(c *gin.Context) {
	cookie := loginCookie(c.Query("state"))
	result, err := p.Accounts.FinishAtlassianLogin(c.Request.Context(), p.caller(c), account.LoginCallback{
		State: c.Query("state"), Verifier: p.cookies.read(c.Request, cookie), Code: c.Query("code"), Error: c.Query("error"),
	})
	p.cookies.remove(c.Writer, cookie)
	switch {
	case err != nil:
		p.failAtlassianLogin(c, err, result.Next)
	case result.Account != nil:
		p.finishLogin(c, result.Account, approval.ProofAtlassianLogin, result.Next)
	default:
		p.cookies.write(c.Writer, activationCookie, result.Activation, time.Hour)
		p.redirect(c, withNext("/activate", result.Next))
	}
}

func (p *pages) failAtlassianLogin(c *gin.Context, err error, next string) {
	if refusal := fault.From(err); refusal.Kind == fault.Malformed && refusal.Cause != nil {
		// A wrong client secret looks like this, and only the operator can mend it.
		p.Logger.WarnContext(c.Request.Context(), "Atlassian refused a login", "error", refusal.Cause)
	}
	p.failWith(c, err, func(page *web.Message, _ fault.Kind) {
		page.Title, page.Advice = messages.Text("page_atlassian_login_failed"), messages.Text("page_you_can_try_again")
		page.Links = []web.Link{p.link(messages.Text("page_try_again"), withNext("/login/atlassian", next)), p.link(messages.Text("page_back_to_login"), withNext("/login", next))}
		if page.LoggedIn {
			page.Links[1] = p.link(messages.Text("page_back_to_settings"), "/settings/profile")
		}
	})
}

// activationForm returns nil, having answered, if this browser has nothing to activate.
func (p *pages) activationForm(c *gin.Context) *form {
	f := p.newForm(c, "activate", messages.Text("page_activate_your_account"))
	f.Token = p.cookies.read(c.Request, activationCookie)
	var err error
	f.Account, err = p.Accounts.PeekActivation(c.Request.Context(), f.Token)
	switch {
	case err == nil:
		return f
	case f.LoggedIn: // Another tab came first.
		p.redirectToNext(c, f.Next)
	case f.Token == "":
		p.sendToLogin(c, f.Next)
	default:
		p.failAtlassianLogin(c, err, f.Next)
	}
	return nil
}

func (p *pages) showActivation(c *gin.Context) {
	if f := p.activationForm(c); f != nil {
		f.Name = f.Account.Name
		p.show(c, f)
	}
}

func (p *pages) submitActivation(c *gin.Context) {
	f := p.activationForm(c)
	if f == nil {
		return
	}
	owner, err := p.Accounts.Activate(c.Request.Context(), f.Token, f.Name, c.PostForm("password"))
	switch {
	case fault.Is(err, fault.Invalid):
		p.showAgain(c, f, err)
	case err != nil:
		p.failAtlassianLogin(c, err, f.Next)
	default:
		p.cookies.remove(c.Writer, activationCookie)
		p.finishLogin(c, owner, approval.ProofAtlassianLogin, f.Next)
	}
}
