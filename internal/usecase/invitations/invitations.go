// Package invitations says who may be asked to decide, just before they are.
package invitations

import (
	"cmp"
	"context"
	"errors"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/delegations"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/people"
)

// Service carries out the use cases of this package.
type Service struct {
	deps        *base.Deps
	people      *people.Service
	delegations *delegations.Service
}

// New returns a Service.
func New(deps *base.Deps, people *people.Service, delegations *delegations.Service) *Service {
	return &Service{deps: deps, people: people, delegations: delegations}
}

// Invitee is someone who may be told of a step now.
type Invitee struct {
	Person approval.Person
	Seat   *approval.Seat
	// Customer is told no more than an outsider.
	Customer bool
}

// Prepare checks one recipient of a step, and stores what it learns. It returns nil for someone who must
// not be invited; the step then says why, if it cannot pass without them. It fails while Atlassian has never
// answered about their access. What can wait is given to storeLater, so that many invitations share one write.
func (s *Service) Prepare(
	ctx context.Context, h *host.Host, a *approval.Approval, step *approval.Step, recipientID string, storeLater func(approval.Command),
) (*Invitee, error) {
	person, seat, found := step.Recipient(recipientID)
	if !found {
		return nil, nil // They were erased.
	}
	if err := s.followDelegations(ctx, h, a, seat); err != nil {
		return nil, err
	}
	var delegators []approval.Person
	if seat.ID != recipientID {
		delegators = []approval.Person{seat.Holder}
	}

	// A delegate from outside sees no more than the holder may.
	news := approval.Learn{AccountID: cmp.Or(person.AccountID, seat.Holder.AccountID)}
	var answer people.Answer
	if news.AccountID != "" {
		if a.LastAccess(news.AccountID) == "" { // A reminder reads the address anew.
			s.people.RenewForMail(ctx, h, a, news.AccountID)
		}
		answer = s.people.CheckAccess(ctx, h, a, news.AccountID)
		news.Name, news.Access, news.Customer = answer.Name, answer.Access, answer.Customer
	}
	var err error
	news.Known, err = s.people.Know(ctx, h, a, step, person, delegators...)
	if err != nil && !errors.Is(err, people.ErrUnidentified) { // The decision asks again, and waits for the answer.
		return nil, err
	}
	if answer.Access == approval.AccessAssumed && answer.LeavesUnidentified(a, news.AccountID, news.Known) {
		return nil, noAnswer(answer.Failure) // A stored answer would say that the account has been looked up.
	}
	if !step.Reaches(recipientID) {
		storeLater = nil // Stored after this invitation has gone, the news that lets them decide would invite them again.
	}
	if a, err = s.learn(ctx, h, a.ID, news, storeLater); err != nil {
		return nil, err
	}

	step, _ = a.Step(step.ID)
	person, seat, found = step.Recipient(recipientID)
	wanted := found && (step.Asks(recipientID) || step.Spec.Mode == approval.NotificationMode)
	switch {
	case !wanted, answer.Access == approval.AccessDenied:
		return nil, nil
	case answer.Access == approval.AccessUnknown:
		return nil, noAnswer(answer.Failure)
	}
	return &Invitee{Person: person, Seat: seat, Customer: a.IsCustomer(person.AccountID)}, nil
}

// learn returns the approval with the news in it. News that moves the approval on is stored at once,
// and so is all news if storeLater is nil.
func (s *Service) learn(
	ctx context.Context, h *host.Host, id string, news approval.Learn, storeLater func(approval.Command),
) (*approval.Approval, error) {
	canWait := false
	a, err := s.deps.Ledger.Change(ctx, h.ID, id, func(a *approval.Approval) error {
		events, effects := len(a.Events), len(a.Effects)
		err := a.Apply(s.deps.Ledger.Env(h), news)
		canWait = storeLater != nil && err == nil && len(a.Events) == events && len(a.Effects) == effects
		if canWait {
			return approval.ErrNoChange
		}
		return err
	})
	if canWait {
		storeLater(news)
	}
	return a, err
}

func (s *Service) followDelegations(ctx context.Context, h *host.Host, a *approval.Approval, seat *approval.Seat) error {
	inForce, err := s.delegations.From(ctx, h.ID, seat.Holder)
	if err != nil || len(inForce)+len(seat.Delegates) == 0 {
		return err
	}
	_, err = s.deps.Ledger.Apply(ctx, h, a.ID, approval.SetDelegates{From: seat.Holder, Delegations: inForce})
	return err
}

// noAnswer keeps a lasting refusal of the question from ending the invitation: an admin may yet grant the scope.
func noAnswer(failure error) error {
	if refusal, ok := errors.AsType[*atlassian.Error](failure); ok && refusal.Temporary || errors.Is(failure, context.DeadlineExceeded) {
		return failure
	}
	return messages.Refusal(fault.Unavailable, "hold_access_unknown")
}
