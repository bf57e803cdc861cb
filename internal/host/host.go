// Package host describes one product on one Atlassian site, and keeps the register of them.
package host

import (
	"cmp"
	"net/url"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/keyring"
)

// Product is Jira or Confluence.
type Product string

// The products.
const (
	Jira       Product = "jira"
	Confluence Product = "confluence"
)

// Title is the product's name as written in a sentence.
func (p Product) Title() string {
	if p == Confluence {
		return "Confluence"
	}
	return "Jira"
}

// ItemNoun is what the product calls the thing that gets approved.
func (p Product) ItemNoun() string {
	if p == Confluence {
		return "page"
	}
	return "issue"
}

// State says whether a host is served.
type State string

// The states of a host.
const (
	Active      State = "active"
	Disabled    State = "disabled"
	Uninstalled State = "uninstalled"
	// Pending is a Forge install whose site is not known yet, so that BaseURL is empty.
	Pending State = "pending"
)

// Host is one product on one site. Exactly one of Connect and Forge is set.
type Host struct {
	ID      string  `json:"id"`
	Product Product `json:"product"`
	// BaseURL has no trailing slash, and ends in /wiki for Confluence.
	BaseURL string `json:"baseUrl"`
	// DisplayURL is a custom domain, for links and framing only.
	DisplayURL string `json:"displayUrl,omitempty"`
	CloudID    string `json:"cloudId,omitempty"`
	State      State  `json:"state"`

	Connect *ConnectInstall `json:"connect,omitempty"`
	Forge   *ForgeInstall   `json:"forge,omitempty"`

	// InstalledAt is the time of the latest install, upgrade or secret rotation.
	InstalledAt   time.Time `json:"installedAt"`
	UninstalledAt time.Time `json:"uninstalledAt,omitzero"`
	// Handover is set while this host's installation moves to an earlier host.
	Handover *Handover `json:"handover,omitempty"`

	Settings Settings  `json:"settings"`
	Webhooks []Webhook `json:"webhooks,omitempty"`
	// WebhookStepKey yields the secrets that sign webhook steps. It is empty until one is needed.
	WebhookStepKey keyring.Sealed `json:"webhookStepKey,omitempty"`

	// Lent is set on the copy of a host that serves one call from a Forge page.
	Lent *LentTokens `json:"-"`
}

// LentTokens came in the headers of a page's call. A browser can forge those, so they are never stored.
type LentTokens struct {
	System string
	// User is said to act as AccountID, the person at the page.
	User, AccountID string
}

// ConnectInstall is the security context of a Connect installation.
type ConnectInstall struct {
	ClientKey     string         `json:"clientKey"`
	SharedSecret  keyring.Sealed `json:"sharedSecret"`
	OAuthClientID string         `json:"oauthClientId,omitempty"`
	// SignedAt is when Atlassian signed the install, by its own clock. It puts late events in order.
	SignedAt time.Time `json:"signedAt,omitzero"`
}

// Handover is an adoption under way.
type Handover struct {
	To    string    `json:"to"`
	Since time.Time `json:"since"`
}

// ForgeInstall is one product's share of a Forge installation.
type ForgeInstall struct {
	InstallationID string         `json:"installationId"`
	APIBaseURL     string         `json:"apiBaseUrl"`
	SystemToken    keyring.Sealed `json:"systemToken,omitempty"`
	TokenExpiresAt time.Time      `json:"tokenExpiresAt,omitzero"`
	// ContextID and EnvironmentID are as the latest call gave them.
	ContextID     string `json:"contextId,omitempty"`
	EnvironmentID string `json:"environmentId,omitempty"`
	// RemovalAt is when Forge announced a removal that may or may not have been this product's.
	RemovalAt time.Time `json:"removalAt,omitzero"`
}

// HasToken reports whether a system token is stored that has not expired.
func (f *ForgeInstall) HasToken(now time.Time) bool {
	return f.SystemToken != "" && now.Before(f.TokenExpiresAt)
}

// Webhook is a subscription to approval events.
type Webhook struct {
	ID string `json:"id"`
	// URL is sealed because many receivers put a token in it.
	URL       keyring.Sealed       `json:"url"`
	Secret    keyring.Sealed       `json:"secret"`
	Events    []approval.EventType `json:"events,omitempty"`
	CreatedAt time.Time            `json:"createdAt"`
	// DisabledAt is set when the receiver answers 410, until an admin switches the subscription on.
	DisabledAt time.Time `json:"disabledAt,omitzero"`
}

// Disabled reports whether the subscription is switched off.
func (w *Webhook) Disabled() bool { return !w.DisabledAt.IsZero() }

// SiteName is the host name by which people know the site.
func (h *Host) SiteName() string {
	if parsed, err := url.Parse(h.webURL()); err == nil {
		return parsed.Host
	}
	return h.BaseURL
}

// ItemURL is where a person opens the issue or page.
func (h *Host) ItemURL(item approval.Item) string {
	if h.Product == Confluence {
		return strings.TrimSuffix(h.webURL(), "/wiki") + "/wiki/pages/viewpage.action?pageId=" + url.QueryEscape(item.RefID)
	}
	return h.webURL() + "/browse/" + url.PathEscape(cmp.Or(item.Key, item.RefID))
}

func (h *Host) webURL() string { return strings.TrimSuffix(cmp.Or(h.DisplayURL, h.BaseURL), "/") }

// Policy returns what the rules need to know of the host's settings.
func (h *Host) Policy() approval.Policy {
	policy := approval.Policy{
		CommentRequired:  h.Settings.CommentRequired,
		AbstainEnabled:   h.Settings.AbstainEnabled,
		PostComments:     h.Settings.PostComments,
		ExcludeRequester: !h.Settings.SelfApproval,
		RemindEvery:      time.Duration(h.Settings.ReminderHours) * time.Hour,
	}
	for _, webhook := range h.Webhooks {
		if !webhook.Disabled() {
			policy.Subscribers = append(policy.Subscribers, approval.Subscriber{ID: webhook.ID, Events: webhook.Events})
		}
	}
	return policy
}

// Webhook returns the subscription with the given id, or nil.
func (h *Host) Webhook(id string) *Webhook {
	for i := range h.Webhooks {
		if h.Webhooks[i].ID == id {
			return &h.Webhooks[i]
		}
	}
	return nil
}
