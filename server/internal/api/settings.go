package api

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

const settingsTag = "Settings"

func (s *server) mountSettings() {
	add(s, route{
		method: http.MethodGet, path: "/settings", id: "getSettings", tag: settingsTag, privilege: apikey.ManageSettings,
		summary: "Read the site's settings", description: "The same settings as on the admin page.",
	}, getSettings)
	add(s, route{
		method: http.MethodPatch, path: "/settings", id: "changeSettings", tag: settingsTag, privilege: apikey.ManageSettings,
		summary: "Change settings", description: "Changes only the settings given, or none if one is bad. They apply to running approvals too, " +
			"except that a new `reminderHours` counts from a step's start or its next reminder.",
	}, s.changeSettings)
}

type settingsChange struct {
	LinkExpirationHours *int                `json:"linkExpirationHours,omitempty"`
	CommentRequired     []approval.Action   `json:"commentRequired,omitempty"`
	AbstainEnabled      *bool               `json:"abstainEnabled,omitempty"`
	EmailLinkMode       *host.EmailLinkMode `json:"emailLinkMode,omitempty"`
	PostComments        *bool               `json:"postComments,omitempty"`
	FastPath            *bool               `json:"fastPath,omitempty"`
	ReminderHours       *int                `json:"reminderHours,omitempty"`
}

// Resolve checks the values along with the body's shape.
func (c *settingsChange) Resolve(huma.Context) []error {
	if c.EmailLinkMode != nil {
		*c.EmailLinkMode = keyword(*c.EmailLinkMode)
	}
	for i, action := range c.CommentRequired {
		c.CommentRequired[i] = keyword(action)
	}
	settings := host.DefaultSettings()
	c.apply(&settings)
	return asList(settings.Validate())
}

func (c *settingsChange) apply(settings *host.Settings) {
	setIfGiven(&settings.LinkExpirationHours, c.LinkExpirationHours)
	setIfGiven(&settings.AbstainEnabled, c.AbstainEnabled)
	setIfGiven(&settings.EmailLinkMode, c.EmailLinkMode)
	setIfGiven(&settings.PostComments, c.PostComments)
	setIfGiven(&settings.FastPath, c.FastPath)
	setIfGiven(&settings.ReminderHours, c.ReminderHours)
	if c.CommentRequired != nil {
		settings.CommentRequired = c.CommentRequired
	}
}

func setIfGiven[T any](setting, given *T) {
	if given != nil {
		*setting = *given
	}
}

func keyword[T ~string](word T) T { return T(strings.ToLower(strings.TrimSpace(string(word)))) }

func getSettings(_ context.Context, who caller, _ *struct{}) (*reply[host.Settings], error) {
	return &reply[host.Settings]{who.host.Settings}, nil
}

func (s *server) changeSettings(ctx context.Context, who caller, in *struct{ Body settingsChange }) (*reply[host.Settings], error) {
	settings, err := s.Service.Settings.Update(ctx, who.host, in.Body.apply)
	return &reply[host.Settings]{settings}, err
}
