package api

import (
	"bytes"
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/countersign/countersign/internal/apikey"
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

// settingsChange is any part of the settings.
type settingsChange struct {
	// Settings gives the schema. It holds the change made to the defaults.
	host.Settings
	given []byte
}

// TransformSchema makes every setting optional.
func (settingsChange) TransformSchema(_ huma.Registry, schema *huma.Schema) *huma.Schema {
	schema.Required = nil
	return schema
}

// UnmarshalJSON keeps the object, since only it says which settings were given.
func (c *settingsChange) UnmarshalJSON(object []byte) error {
	c.given = bytes.Clone(object)
	return c.Settings.UnmarshalJSON(object)
}

// Resolve checks the values along with the body's shape.
func (c *settingsChange) Resolve(huma.Context) []error {
	if c.given == nil {
		return nil
	}
	return asList(c.Validate())
}

func (c *settingsChange) apply(settings *host.Settings) {
	_ = settings.Patch(c.given) // UnmarshalJSON has read the same text.
}

func getSettings(_ context.Context, who caller, _ *struct{}) (*reply[host.Settings], error) {
	return &reply[host.Settings]{who.host.Settings}, nil
}

func (s *server) changeSettings(ctx context.Context, who caller, in *struct{ Body settingsChange }) (*reply[host.Settings], error) {
	settings, err := s.Service.Settings.Update(ctx, who.host, in.Body.apply)
	return &reply[host.Settings]{settings}, err
}
