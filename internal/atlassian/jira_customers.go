package atlassian

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
)

const (
	customerAccount  = "customer"
	participantsType = "com.atlassian.servicedesk:sd-request-participants"
)

// CanView also admits a customer to their own request, which the portal shows them without BROWSE_PROJECTS.
func (j jira) CanView(ctx context.Context, accountID, refID string) (bool, error) {
	rights, err := j.Rights(ctx, accountID, refID)
	if rights.View || err != nil {
		return rights.View, err
	}
	customer, err := j.isCustomer(ctx, accountID)
	if !customer {
		return false, err
	}
	return j.allowed.Get(ctx, j.key(accountID, "portal", refID), func(ctx context.Context) (bool, error) {
		return j.isOnRequest(ctx, accountID, refID)
	})
}

func (j jira) isCustomer(ctx context.Context, accountID string) (bool, error) {
	if accountID == "" {
		return false, nil
	}
	user, err := j.User(ctx, accountID)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return user.Customer, err
}

// isOnRequest reports whether the account is the issue's reporter or one of its request participants.
func (j jira) isOnRequest(ctx context.Context, accountID, refID string) (bool, error) {
	fields, err := j.fieldList(ctx)
	if err != nil {
		return false, err
	}
	fieldIDs := []string{"reporter"}
	for _, field := range fields {
		if field.Schema.Custom == participantsType {
			fieldIDs = append(fieldIDs, field.ID)
		}
	}
	issue, err := j.Item(ctx, refID, fieldIDs)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	for _, field := range issue.Fields {
		if slices.Contains(accountsIn(field.Value), accountID) {
			return true, nil
		}
	}
	return false, err
}

// accountsIn reads a field that holds one user or several. Any other value holds none.
func accountsIn(value json.RawMessage) []string {
	var users []jiraUser
	if json.Unmarshal(value, &users) != nil {
		users = make([]jiraUser, 1)
		_ = json.Unmarshal(value, &users[0])
	}
	var accountIDs []string
	for _, user := range users {
		if user.AccountID != "" {
			accountIDs = append(accountIDs, user.AccountID)
		}
	}
	return accountIDs
}
