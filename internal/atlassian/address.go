package atlassian

import (
	"context"
	"net/url"

	"github.com/countersign/countersign/internal/host"
)

// Address is where a site says it is.
type Address struct {
	BaseURL    string
	DisplayURL string
}

// Address asks a host for its own address, which Forge does not tell. An answer also proves that the
// host's credentials work. They are taken from h as it is, which need not be stored yet.
func (c *Client) Address(ctx context.Context, h *host.Host) (Address, error) {
	s := &session{Client: c, host: h, asGiven: true}
	if h.Product == host.Jira {
		var address Address
		err := s.do(ctx, call{route: "/rest/api/3/serverInfo", into: &address})
		return address, err
	}
	// Confluence's own system information needs an admin scope, but every list links to the site.
	var spaces struct {
		Links struct{ Base string } `json:"_links"`
	}
	err := s.do(ctx, call{route: spacesRoute, query: url.Values{"limit": {"1"}}, into: &spaces, points: costs(itemPoints)})
	return Address{BaseURL: spaces.Links.Base}, err
}
