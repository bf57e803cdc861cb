package decisions

import (
	"cmp"
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
)

// admit refuses an Atlassian user who may not see the item, and completes the claim with what Atlassian says of them.
func (s *Service) admit(ctx context.Context, ballot *Ballot, c *claim, standing approval.Standing) (approval.Access, error) {
	accountID := c.vouchedBy(standing)
	if accountID == "" {
		return "", nil
	}
	access, user := s.people.CheckAccess(ctx, ballot.Host, accountID, ballot.Approval.Item.RefID)
	seat := standing.Seat
	if seat != nil && seat.Holder.AccountID != accountID {
		seat = nil
	}
	if s.reconcileAccess(ctx, ballot, accountID, seat, access) == approval.AccessDenied {
		return "", errNoAccess(ballot.Host, accountID == c.Identity.AccountID)
	}

	if accountID == c.Identity.AccountID {
		// Atlassian's name for the user comes first: the name on an account here is the user's to edit.
		if seat != nil {
			c.Identity.Name = cmp.Or(seat.Holder.Name, c.Identity.Name)
		}
		c.Identity.Name = cmp.Or(user.Name, c.Identity.Name)
		if user.Email != "" {
			c.Aliases = append(c.Aliases, approval.Person{Email: approval.NormalEmail(user.Email)})
		}
	}
	return access, nil
}

// reconcileAccess remembers a clear answer, or stands in the last known one for a missing answer.
// seat is the user's own, if they hold one.
func (s *Service) reconcileAccess(ctx context.Context, ballot *Ballot, accountID string, seat *approval.Seat, access approval.Access) approval.Access {
	if seat == nil {
		key := ballot.Host.ID + "/" + ballot.Approval.Item.RefID + "/" + accountID
		if access != approval.AccessAssumed {
			s.lastAccess.Put(key, access)
		}
		last, _ := s.lastAccess.Last(key)
		return last
	}
	if access == approval.AccessAssumed {
		return seat.Access
	}
	if (access == approval.AccessDenied) != (seat.Access == approval.AccessDenied) {
		note := approval.NoteRecipient{StepID: ballot.Step.ID, RecipientID: seat.ID, Access: access}
		if _, err := s.deps.Ledger.Apply(ctx, ballot.Host, ballot.Approval.ID, note); err != nil {
			s.deps.Logger.WarnContext(ctx, "could not store an access answer", "approval", ballot.Approval.ID, "error", err)
		}
	}
	return access
}

func errNoAccess(h *host.Host, own bool) error {
	account := "Your Atlassian account"
	if !own {
		account = "The Atlassian account of the person you stand in for"
	}
	return fault.New(fault.Forbidden, "%s is not active on %s or cannot see this %s. Ask the site's admin for access, then try again.",
		account, h.SiteName(), h.Product.ItemNoun())
}
