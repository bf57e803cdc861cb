package lifecycle

import (
	"encoding/json"
	"fmt"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/host"
)

// Descriptor fills in a product's Connect descriptor with this instance's key, address and opt-in scopes.
func Descriptor(template []byte, product host.Product, settings *config.Config) ([]byte, error) {
	var descriptor map[string]any
	if err := json.Unmarshal(template, &descriptor); err != nil {
		return nil, fmt.Errorf("read the %s descriptor: %w", product.Title(), err)
	}
	scopes, _ := descriptor["scopes"].([]any)
	if settings.JiraGroupListing && product == host.Jira {
		scopes = append(scopes, "ADMIN")
	}
	if settings.EmailAddressAccess {
		scopes = append(scopes, "ACCESS_EMAIL_ADDRESSES")
	}
	descriptor["key"], descriptor["baseUrl"], descriptor["scopes"] = settings.AppKey, settings.BaseURL, scopes
	return json.MarshalIndent(descriptor, "", "  ")
}
