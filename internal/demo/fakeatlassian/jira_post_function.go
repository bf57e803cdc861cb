package fakeatlassian

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
)

// TriggerPostFunction runs the app's workflow post function on an issue, set up to start a definition.
func (i *Item) TriggerPostFunction(ctx context.Context, accountID, definitionID string) error {
	deliveries := i.PostFunction(accountID, definitionID)
	if len(deliveries) == 0 {
		return errors.New("no installed app has a post function")
	}
	return i.server.deliverAll(ctx, deliveries...)
}

// PostFunction builds the calls of one run of the post function, one for each platform that is installed.
func (i *Item) PostFunction(accountID, definitionID string) (deliveries []Delivery) {
	s, p := i.server, i.Product
	s.mu.Lock()
	defer s.mu.Unlock()
	if functions := p.connect.descriptor.Modules.JiraWorkflowPostFunctions; p.connected() && len(functions) > 0 {
		d := p.connectPost(functions[0].Triggered.URL, accountID, object{
			"timestamp": s.now().UnixMilli(), "issue": i.issueInEvent(), "configuration": object{"value": definitionID},
			"transition": object{"transitionId": json.Number(transitionID(i.status)), "to_status": i.status},
		})
		d.Header = http.Header{"X-Atlassian-Webhook-Identifier": {newUUID()}}
		deliveries = append(deliveries, d)
	}
	if p.isJira() && p.Site.Forge.covers(p) {
		deliveries = append(deliveries, p.Site.Forge.endpoint("post-function", p, object{
			"atlassianId": accountID, "issue": object{"id": i.ID, "key": i.Key}, "configuration": object{"definitionId": definitionID},
			"transition": object{"id": transitionID(i.status), "to": statusValue(i.status), "executionId": newUUID()},
		}))
	}
	return deliveries
}
