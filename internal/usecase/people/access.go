package people

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/visibility"
)

// Answer is what is known of one account's access to an item.
type Answer struct {
	Access approval.Access
	// Name is empty if Atlassian did not give it.
	Name string
	// Customer accounts see the item only through a portal.
	Customer bool
	// Hidden means that access is denied because the app can neither see the page nor ask as the user.
	Hidden bool
	// Failure is why Atlassian gave no answer this time.
	Failure error
}

// LeavesUnidentified reports whether Atlassian could not be asked who the account is, and nothing else tells its addresses.
func (answer Answer) LeavesUnidentified(a *approval.Approval, accountID string, known approval.Knowledge) bool {
	isNew := a.LastAccess(accountID) == "" && len(a.Known.AddressesOf(accountID))+len(known.AddressesOf(accountID)) == 0
	return isNew && answer.Failure != nil && answer.Name == ""
}

// CheckAccess asks whether a user is active and can see the approval's item. Without a clear answer an
// earlier one stands. If there has never been one, the access is unknown, and nothing is assumed.
func (s *Service) CheckAccess(ctx context.Context, h *host.Host, a *approval.Approval, accountID string) Answer {
	key := accessKey(h, a.Item.RefID, accountID)
	remembered, _ := s.lastAccess.Last(key)
	earlier := []approval.Access{remembered, a.LastAccess(accountID)}
	fallback, patience := approval.AccessUnknown, base.LookupTimeout
	if slices.Contains(earlier, approval.AccessDenied) {
		fallback, patience = approval.AccessDenied, base.QuickTimeout
	} else if slices.Contains(earlier, approval.AccessGranted) {
		fallback, patience = approval.AccessAssumed, base.QuickTimeout
	}

	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	answer := s.askAccess(ctx, h, accountID, a.Item.RefID)
	if answer.Failure != nil {
		answer.Access = fallback
	} else {
		s.lastAccess.Put(key, answer.Access)
	}
	return answer
}

func accessKey(h *host.Host, refID, accountID string) string {
	return h.ID + "/" + refID + "/" + accountID
}

// NoteAccess keeps a clear answer that a page has had about its user, for the time of an outage.
func (s *Service) NoteAccess(h *host.Host, refID, accountID string, access approval.Access) {
	s.lastAccess.Put(accessKey(h, refID, accountID), access)
}

// WasDenied reports whether the last answer that this process or one of the item's approvals holds is no.
func (s *Service) WasDenied(h *host.Host, refID, accountID string, approvals ...*approval.Approval) bool {
	remembered, _ := s.lastAccess.Last(accessKey(h, refID, accountID))
	denies := func(a *approval.Approval) bool { return a.LastAccess(accountID) == approval.AccessDenied }
	return remembered == approval.AccessDenied || slices.ContainsFunc(approvals, denies)
}

func (s *Service) askAccess(ctx context.Context, h *host.Host, accountID, refID string) Answer {
	site := s.deps.Site(h)
	var canView bool
	var viewErr error
	var asking sync.WaitGroup
	asking.Go(func() { canView, viewErr = site.CanView(ctx, accountID, refID) })
	user, userErr := site.User(ctx, accountID)
	asking.Wait()

	switch {
	case base.IsGone(userErr), base.IsGone(viewErr), userErr == nil && !user.Active, viewErr == nil && !canView:
		return Answer{Access: approval.AccessDenied, Name: user.Name, Hidden: user.Active && errors.Is(viewErr, atlassian.ErrHidden)}
	case userErr != nil, viewErr != nil:
		return Answer{Name: user.Name, Failure: cmp.Or(viewErr, userErr)}
	}
	return Answer{Access: approval.AccessGranted, Name: user.Name, Customer: user.Customer}
}

// Reader says what someone who is logged in here may be shown of an approval. Atlassian is asked only
// about an account of which the approval holds no answer, unless its owner was asked by address.
func (s *Service) Reader(ctx context.Context, h *host.Host, a *approval.Approval, identity approval.Identity) visibility.Reader {
	access := a.LastAccess(identity.AccountID)
	reader := visibility.ReaderOf(a, identity, access)
	if access != "" || identity.AccountID == "" || !reader.ShutOut {
		return reader
	}
	answer := s.CheckAccess(ctx, h, a, identity.AccountID)
	reader = visibility.ReaderOf(a, identity, answer.Access)
	reader.Outsider = reader.Outsider || answer.Customer
	return reader
}
