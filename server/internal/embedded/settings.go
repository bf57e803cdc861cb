package embedded

import (
	"net/url"
	"strconv"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

type settingsView struct {
	tabView
	Earlier  []*host.Host
	Sections []settingsSection
}

type settingsSection struct {
	Title    string
	Controls []control
}

func (p *pages) settings(r *request) (reply, error) {
	earlier, err := p.Lifecycle.Adoptable(r.ctx, r.Host)
	if err != nil {
		return reply{}, err
	}
	view := settingsView{tabView: p.adminView(r, "settings"), Earlier: earlier}
	for _, section := range host.SettingSections {
		drawn := settingsSection{Title: section.Title}
		for i := range section.Settings {
			drawn.Controls = append(drawn.Controls, settingControl(&section.Settings[i], &r.Host.Settings))
		}
		view.Sections = append(view.Sections, drawn)
	}
	return p.render("settings", view)
}

func settingControl(setting *host.Setting, current *host.Settings) control {
	values, widget := url.Values{}, "text"
	switch value := setting.Value(current).(type) {
	case *bool:
		tick(values, setting.Name, *value)
		widget = "checkbox"
	case *int:
		values.Set(setting.Name, strconv.Itoa(*value))
		widget = "number"
	case *string:
		values.Set(setting.Name, *value)
	case *[]approval.Action:
		values[setting.Name] = untyped(*value)
		widget = "actions"
	}
	c := form{Values: values}.Field(setting.Name, setting.Label, setting.Hint)
	c.Widget = widget
	for _, each := range setting.Choices {
		c.Widget = "radio"
		c.Choices = append(c.Choices, choice{Value: each.Value, Label: each.Label, Hint: each.Hint, Warning: each.Warning})
	}
	return c
}

func (p *pages) saveSettings(r *request) (reply, error) {
	_, err := p.UseCases.Settings.Update(r.ctx, r.Host, func(settings *host.Settings) {
		for _, setting := range host.AllSettings() {
			r.readSetting(setting.Name, setting.Value(settings))
		}
	})
	if err != nil {
		return reply{}, err
	}
	return p.done(r, p.onHost(r.Host.ID, p.settings), "The settings are saved.")
}

func (r *request) readSetting(name string, into any) {
	switch value := into.(type) {
	case *bool:
		*value = r.values.Has(name)
	case *int:
		var err error
		if *value, err = strconv.Atoi(r.value(name)); err != nil {
			*value = -1 // The settings refuse this, in words that give the range.
		}
	case *string:
		if r.values.Has(name) {
			*value = r.value(name)
		}
	case *[]approval.Action:
		*value = typed[approval.Action](r.values[name])
	}
}
