package approver

import (
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

var settingsNotices = map[string]string{
	"saved":     messages.Text("page_your_profile_saved"),
	"confirmed": messages.Text("page_your_email_address_confirmed"),
	"mailed":    messages.Text("page_mail_on_its_way"),
	"password":  messages.Text("page_your_password_changed"),
}

func (p *pages) settingsForm(c *gin.Context, template, title string) *form {
	f := p.newForm(c, template, title)
	f.Section, f.Account, f.Notice = "settings", login(c).Account, settingsNotices[c.Query("done")]
	return f
}

// settle ends a settings request: on to the route, or back to the form if it failed.
func (p *pages) settle(c *gin.Context, f *form, err error, route string) {
	if err != nil {
		p.showAgain(c, f, err)
		return
	}
	p.redirect(c, route)
}

func (p *pages) profileForm(c *gin.Context) *form {
	f := p.settingsForm(c, "settings-profile", messages.Text("page_profile"))
	if _, typed := c.GetPostForm("firstName"); !typed {
		f.Name = f.Account.Name
	}
	return f
}

func (p *pages) showProfile(c *gin.Context) { p.show(c, p.profileForm(c)) }

func (p *pages) submitProfile(c *gin.Context) {
	f := p.profileForm(c)
	p.settle(c, f, p.Accounts.Rename(c.Request.Context(), f.Account.ID, f.Name), "/settings/profile?done=saved")
}

func (p *pages) requestConfirmation(c *gin.Context) {
	p.settle(c, p.profileForm(c), p.Accounts.RequestConfirmation(c.Request.Context(), p.caller(c)), "/settings/profile?done=mailed")
}

func (p *pages) passwordForm(c *gin.Context) *form {
	return p.settingsForm(c, "settings-password", messages.Text("page_password"))
}

func (p *pages) showPassword(c *gin.Context) { p.show(c, p.passwordForm(c)) }

func (p *pages) submitPassword(c *gin.Context) {
	f := p.passwordForm(c)
	if !f.Account.HasPassword() {
		p.settle(c, f, p.mailPasswordLink(c), "/settings/password?done=mailed")
		return
	}
	changed, err := p.Accounts.ChangePassword(c.Request.Context(), p.caller(c), c.PostForm("currentPassword"), c.PostForm("newPassword"))
	if err != nil {
		p.showAgain(c, f, err)
		return
	}
	p.finishLogin(c, changed, login(c).Proof, "/settings/password?done=password")
}

// mailPasswordLink is the only way to a first password: a borrowed session must not be able to set one.
func (p *pages) mailPasswordLink(c *gin.Context) error {
	caller := p.caller(c)
	if !caller.Account.Confirmed {
		return messages.Refusal(fault.Conflict, "account_confirm_address_first")
	}
	return p.Accounts.RequestReset(c.Request.Context(), caller, caller.Account.Email)
}

func (p *pages) deletionForm(c *gin.Context) *form {
	return p.settingsForm(c, "settings-delete", messages.Text("page_delete_account"))
}

func (p *pages) showDeletion(c *gin.Context) { p.show(c, p.deletionForm(c)) }

func (p *pages) submitDeletion(c *gin.Context) {
	p.settle(c, p.deletionForm(c), p.deleteAccount(c), "/login?done=deleted")
}

func (p *pages) deleteAccount(c *gin.Context) error {
	if c.PostForm("confirm") == "" {
		return messages.Refusal(fault.Invalid, "account_deletion_not_confirmed")
	}
	ctx, owner := c.Request.Context(), login(c).Account
	// Delegations go first: if that fails, the account is still there to try again from.
	if err := p.Service.Delegations.Drop(ctx, owner.Identity()); err != nil {
		return err
	}
	if err := p.Accounts.Delete(ctx, owner.ID); err != nil {
		return err
	}
	return logOut(c)
}
