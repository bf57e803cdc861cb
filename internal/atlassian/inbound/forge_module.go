package inbound

import (
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/host"
)

// The keys of the endpoints in the Forge manifest.
const (
	EventsEndpoint       = "events"
	TickEndpoint         = "tick"
	UninstallEndpoint    = "gone"
	PostFunctionEndpoint = "post-function"
	PageEndpoint         = "ui-api"
	// GateRoute is no endpoint: the validator's hosted function calls the service itself.
	GateRoute = "gate"
)

const (
	platformPrefix  = "core:"
	endpointModule  = "core:endpoint"
	validatorModule = "jira:workflowValidator"
)

// Module is the part of the app that a token was made for.
type Module struct{ Type, Key string }

// callers are the modules that call each endpoint. A token may name either of the two.
// A module with a page never belongs here, because a page's token reaches the browser.
var callers = map[string][]Module{
	EventsEndpoint:    {{"core:trigger", "app-events"}, {"core:trigger", "issue-events"}, {"core:trigger", "page-events"}},
	TickEndpoint:      {{"core:scheduledTrigger", "refresh-token"}},
	UninstallEndpoint: {{"core:preUninstall", "before-uninstall"}},

	PostFunctionEndpoint: nil,
}

func (m Module) calls(endpoint string) bool {
	return m == Module{endpointModule, endpoint} || slices.Contains(callers[endpoint], m)
}

// madeFor reports whether the token is of the kind that a route takes.
func (c *forgeClaims) madeFor(route string) bool {
	module := c.App.Module
	platform := strings.HasPrefix(module.Type, platformPrefix)
	switch route {
	case PageEndpoint:
		return module.calls(PageEndpoint) && c.Principal != "" || module.Type != "" && !platform
	case GateRoute:
		// No document says which module a hosted function's token names.
		for endpoint := range callers {
			if module.calls(endpoint) {
				return false
			}
		}
		return module.Type == validatorModule || platform && !module.calls(PageEndpoint)
	}
	return module.calls(route)
}

// product is the one whose module is calling, or empty if the token does not tell.
func (c *forgeClaims) product() host.Product {
	for _, moduleType := range []string{c.App.Module.Type, c.Context.Extension.Type} {
		switch {
		case strings.HasPrefix(moduleType, "jira"):
			return host.Jira
		case strings.HasPrefix(moduleType, "confluence:"), moduleType == "macro":
			return host.Confluence
		}
	}
	if key := c.Context.ModuleKey; key == "byline" || strings.HasPrefix(key, "confluence-") {
		return host.Confluence
	}
	return ""
}
