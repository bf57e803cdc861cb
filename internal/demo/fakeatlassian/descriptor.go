package fakeatlassian

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// descriptor is what the stand-in reads of atlassian-connect.json.
type descriptor struct {
	Key            string
	BaseURL        string
	Authentication struct{ Type string }
	Lifecycle      map[string]string
	Scopes         []string
	Modules        struct {
		Webhooks []struct {
			Event, URL  string
			ExcludeBody bool
		}
		WebPanels, JiraIssueContents, JiraIssueContexts, ContentBylineItems, AdminPages, GeneralPages []module

		JiraWorkflowPostFunctions []struct{ Create, Edit, View, Triggered module }
	}
}

// module is a place where the app shows a page.
type module struct {
	Key    string
	URL    string
	Name   struct{ Value string }
	Target struct{ URL string }
}

// scopeLevels each imply those before them.
var scopeLevels = []string{"READ", "WRITE", "DELETE", "PROJECT_ADMIN", "SPACE_ADMIN", "ADMIN"}

func (d *descriptor) allows(scope string) bool {
	level := slices.Index(scopeLevels, scope)
	return slices.ContainsFunc(d.Scopes, func(held string) bool {
		held = strings.ToUpper(held)
		return held == scope || level >= 0 && slices.Index(scopeLevels, held) > level
	})
}

func (p *Product) fetchDescriptor(ctx context.Context) (descriptor, error) {
	path := "/atlassian-connect.json"
	if !p.isJira() {
		path = "/atlassian-connect-confluence.json"
	}
	response, err := p.server.deliver(ctx, Delivery{Method: http.MethodGet, Path: path})
	if err != nil {
		return descriptor{}, err
	}
	var d descriptor
	if err := json.Unmarshal(response.Body, &d); err != nil {
		return descriptor{}, fmt.Errorf("read %s: %w", path, err)
	}
	switch {
	case strings.TrimSuffix(d.BaseURL, "/") != p.server.appURL:
		return descriptor{}, fmt.Errorf("the descriptor's baseUrl is %q, but the app is at %q", d.BaseURL, p.server.appURL)
	case d.Key == "" || !strings.EqualFold(d.Authentication.Type, "jwt") || d.Lifecycle["installed"] == "":
		return descriptor{}, errors.New("the descriptor needs a key, JWT authentication and an installed callback")
	}
	return d, nil
}
