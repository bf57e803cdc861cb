package demo

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/demo/mailbox"
)

// client uses one product's REST API, as any outside program would.
type client struct {
	url, key string
	// started has the id of each item's approval.
	started map[*fakeatlassian.Item]string
}

// newClient makes a key for the product's host.
func (d *Demo) newClient(ctx context.Context, product *fakeatlassian.Product) (*client, error) {
	installed, err := d.hostOf(ctx, product)
	if err != nil {
		return nil, err
	}
	privileges, err := apikey.ParsePrivileges("all")
	if err != nil {
		return nil, err
	}
	_, key, err := d.Service.APIKeys.Create(ctx, installed.ID, "Demo", privileges)
	return &client{url: d.Service.Config.BaseURL + "/webapi/v2", key: key, started: map[*fakeatlassian.Item]string{}}, err
}

// run saves each scene's definition and starts it.
func (c *client) run(ctx context.Context, scenes []scene) error {
	for _, scene := range scenes {
		var definition, started struct{ ID string }
		if err := c.call(ctx, http.MethodPost, "/approval-definitions", scene.plan, &definition); err != nil {
			return err
		}
		start := map[string]string{"refId": scene.item.ID, "definitionId": definition.ID, "requestedBy": rita.AccountID}
		if err := c.call(ctx, http.MethodPost, "/approvals", start, &started); err != nil {
			return err
		}
		c.started[scene.item] = started.ID
	}
	return nil
}

// links returns the signed links of an item's first step, which opens in the background.
func (c *client) links(ctx context.Context, item *fakeatlassian.Item) (mailbox.Links, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for ; ; time.Sleep(20 * time.Millisecond) {
		var reply struct {
			Steps []struct {
				Links []struct {
					Action approval.Action
					URL    string
				}
			}
		}
		if err := c.call(ctx, http.MethodGet, "/approvals/"+c.started[item]+"/links", nil, &reply); err != nil {
			return nil, err
		}
		if len(reply.Steps) > 0 {
			var links mailbox.Links
			for _, link := range reply.Steps[0].Links {
				links = append(links, mailbox.Link{Label: link.Action.Label(), URL: link.URL})
			}
			return links, nil
		}
	}
}

func (c *client) call(ctx context.Context, method, path string, in, out any) error {
	var body bytes.Buffer
	if in != nil {
		if err := json.NewEncoder(&body).Encode(in); err != nil {
			return err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, &body)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+c.key)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode/100 != 2 {
		problem, _ := io.ReadAll(response.Body)
		return fmt.Errorf("%s %s: %s: %s", method, path, response.Status, problem)
	}
	return json.NewDecoder(response.Body).Decode(out)
}
