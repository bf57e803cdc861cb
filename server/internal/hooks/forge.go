package hooks

import (
	"net/http"

	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/host"
)

// readForgeEvent verifies a call to an endpoint, reads its body and records the call.
// It returns the installation's hosts.
func (r routes) readForgeEvent(request *http.Request, endpoint string) (eventBody, map[host.Product]*host.Host, error) {
	call, err := r.Verifier.Endpoint(request, endpoint)
	if err != nil {
		return eventBody{}, nil, err
	}
	var body eventBody
	if err := readJSON(request, &body); err != nil {
		return eventBody{}, nil, err
	}
	r.noteEvent(request.Context(), call.InstallationID, body.EventType)
	installed := body.EventType == "avi:forge:installed:app" || body.EventType == "avi:forge:upgraded:app"
	hosts, err := r.Lifecycle.ForgeCall(request.Context(), call, installed)
	return body, hosts, err
}

// forgeEvent acknowledges events that it does not know, or Forge would send them again.
func (r routes) forgeEvent(request *http.Request) error {
	body, hosts, err := r.readForgeEvent(request, inbound.EventsEndpoint)
	if err != nil {
		return err
	}
	if jira := hosts[host.Jira]; body.EventType == "avi:jira:created:issue" && jira != nil && jira.State == host.Active {
		return r.Gate.IssueCreated(request.Context(), jira, body.refID())
	}
	for _, event := range itemEvents {
		if event.forge == body.EventType {
			return r.applyItemEvent(request.Context(), hosts[event.product], event, body.refID(), &body)
		}
	}
	return nil
}

func (r routes) forgePostFunction(request *http.Request) error {
	body, hosts, err := r.readForgeEvent(request, inbound.PostFunctionEndpoint)
	if err != nil {
		return err
	}
	return r.startFromWorkflow(request.Context(), hosts[host.Jira], body, "", "")
}

func (r routes) forgeTick(request *http.Request) error {
	call, err := r.Verifier.Endpoint(request, inbound.TickEndpoint)
	if err == nil {
		_, err = r.Lifecycle.ForgeCall(request.Context(), call, false)
	}
	return err
}

func (r routes) forgeUninstall(request *http.Request) error {
	call, err := r.Verifier.Endpoint(request, inbound.UninstallEndpoint)
	if err != nil {
		return err
	}
	return r.Lifecycle.UninstallForge(request.Context(), call)
}
