package approver

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/server/internal/web"
)

// form is a page about an account. It holds what was typed, except passwords.
type form struct {
	web.Frame
	Template string

	Email string
	Name  account.Name
	// Token is that of the mailed link which led here.
	Token string
	Next  string
	// Account is the one that the settings pages show.
	Account       *account.Account
	NeedsPassword bool

	Notice  string
	Problem string
	// Errors holds a message for each bad input, by its name.
	Errors map[string]string

	MailEnabled, AtlassianEnabled bool
}

func frame(c *gin.Context, title string) web.Frame {
	return web.Frame{Title: title, LoggedIn: login(c) != nil}
}

func (p *pages) newForm(c *gin.Context, template, title string) *form {
	return &form{
		Frame:            frame(c, title),
		Template:         template,
		Email:            c.PostForm("email"),
		Name:             account.Name{First: c.PostForm("firstName"), Last: c.PostForm("lastName")},
		Token:            c.Request.FormValue("token"),
		Next:             nextOf(c),
		MailEnabled:      p.Accounts.MailEnabled(),
		AtlassianEnabled: p.Accounts.AtlassianEnabled(),
	}
}

func (p *pages) show(c *gin.Context, f *form) { p.render.Page(c, http.StatusOK, f.Template, f) }

// showAgain returns the form with what was wrong with it.
func (p *pages) showAgain(c *gin.Context, f *form, err error) {
	status, refusal := web.Refuse(c, p.Logger, err)
	f.Problem, f.Errors = refusal.Message, map[string]string{}
	for _, field := range refusal.Fields {
		f.Errors[field.Path] = field.Message
	}
	p.render.Page(c, status, f.Template, f)
}

// fail answers with the general page for err and the given ways on.
func (p *pages) fail(c *gin.Context, err error, links ...web.Link) {
	p.failWith(c, err, func(page *web.Message, _ fault.Kind) { page.Links = links })
}

// failWith lets reword make the general page for err more exact.
func (p *pages) failWith(c *gin.Context, err error, reword func(*web.Message, fault.Kind)) {
	status, refusal := web.Refuse(c, p.Logger, err)
	page := web.MessageFor(refusal)
	page.LoggedIn = login(c) != nil
	reword(&page, refusal.Kind)
	p.render.Page(c, status, "message", page)
}

func (p *pages) link(label, route string) web.Link {
	return web.Link{Label: label, URL: p.BasePath + route}
}

// notRecorded words an unexpected failure that came before any write.
func notRecorded(err error) error {
	if !fault.Is(err, fault.Internal) {
		return err
	}
	return messages.Refusal(fault.Unavailable, "page_failed_nothing_recorded").Because(err)
}

var errUnreadableForm = messages.Refusal(fault.Malformed, "page_form_unreadable")

// readForm refuses a body of which part would be dropped, such as the comment of a final decision.
func (p *pages) readForm(c *gin.Context) {
	if c.Request.Method != http.MethodPost || c.Request.ContentLength == 0 {
		return
	}
	err := c.Request.ParseForm()
	if c.ContentType() != gin.MIMEPOSTForm {
		_, err = c.MultipartForm()
	}
	if err != nil {
		p.fail(c, errUnreadableForm)
	}
}
