package embedded

import (
	"net/url"

	"github.com/countersign/countersign/internal/apikey"
)

type keysView struct {
	tabView
	Keys      []*apikey.Key
	Next      string
	Form      form
	Checklist control
	BaseURL   string
}

func (p *pages) keys(r *request) (reply, error) {
	keys, err := p.APIKeys.List(r.ctx, r.Host.ID)
	if err != nil {
		return reply{}, err
	}
	values := url.Values{}
	form := r.form(values)
	var privileges []choice
	for _, line := range apikey.Choices() {
		privileges = append(privileges, choice{Value: string(line.Privilege), Label: line.Label, Hint: line.Description})
		if line.Default {
			values.Add("privileges", string(line.Privilege))
		}
	}
	checklist := form.Field("privileges", "Privileges", "No key can cast a decision.")
	checklist.Choices = privileges

	view := keysView{tabView: p.adminView(r, "keys"), Form: form, Checklist: checklist, BaseURL: p.Config.BaseURL}
	view.Keys, view.Next = pageOf(r, keys)
	return p.renderList(r, "keys", view)
}

func (p *pages) createKey(r *request) (reply, error) {
	privileges, err := apikey.ParsePrivileges(r.values["privileges"]...)
	if err != nil {
		return reply{}, err
	}
	key, text, err := p.APIKeys.Create(r.ctx, r.Host.ID, r.value("name"), privileges)
	if err != nil {
		return reply{}, err
	}
	return p.showOnce("API key “"+key.Name+"”", text, "admin/keys")
}

// showOnce needs nothing but the secret, so that no later failure can lose it.
func (p *pages) showOnce(label, secret, back string) (reply, error) {
	return p.render("secret", struct{ Label, Secret, Back string }{label, secret, back})
}

func (p *pages) revokeKey(r *request) (reply, error) {
	if err := p.APIKeys.Revoke(r.ctx, r.Host.ID, r.value("keyId")); err != nil {
		return reply{}, err
	}
	return p.done(r, p.keys, "The key is revoked.")
}
