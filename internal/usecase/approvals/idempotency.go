package approvals

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

const idempotencyWindow = 24 * time.Hour

// startClaim ties an idempotency key to an approval id before the approval is written. If that
// write is lost, a repeat finishes it under the same id, so no transaction is needed.
type startClaim struct {
	ApprovalID  string    `json:"approvalId"`
	RequestHash string    `json:"requestHash"`
	ExpiresAt   time.Time `json:"expiresAt"`
}

func indexStartClaim(c *startClaim) store.Index { return store.Index{Due: c.ExpiresAt} }

// startedBefore returns the approval that an earlier copy of the request started, or nil.
func (s *Service) startedBefore(ctx context.Context, h *host.Host, request StartRequest) (*approval.Approval, error) {
	if request.IdempotencyKey == "" {
		return nil, nil
	}
	var earlier *approval.Approval
	id, err := s.claimedID(ctx, h, request)
	if err == nil {
		earlier, err = s.deps.Ledger.Get(ctx, h.ID, id)
	}
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	return earlier, err
}

// claimID returns the id that the request's approval must have: fresh, unless a copy of the request claimed another.
func (s *Service) claimID(ctx context.Context, h *host.Host, request StartRequest, fresh string) (string, error) {
	if request.IdempotencyKey == "" {
		return fresh, nil
	}
	claim := startClaim{ApprovalID: fresh, RequestHash: request.hash(), ExpiresAt: s.deps.Now().Add(idempotencyWindow)}
	err := s.startClaims.Create(ctx, h.ID, ids.Hash(request.IdempotencyKey), &claim)
	if errors.Is(err, store.ErrDuplicate) {
		return s.claimedID(ctx, h, request)
	}
	return fresh, err
}

func (s *Service) claimedID(ctx context.Context, h *host.Host, request StartRequest) (string, error) {
	claim, err := s.startClaims.Get(ctx, h.ID, ids.Hash(request.IdempotencyKey))
	if err != nil {
		return "", err
	}
	if claim.RequestHash != request.hash() {
		return "", fault.New(fault.Invalid, "This Idempotency-Key was used for a different request. Use a new key for each approval.")
	}
	return claim.ApprovalID, nil
}

func (r StartRequest) hash() string {
	r.Plan = r.Plan.Clone()
	r.Plan.Normalize()
	encoded, _ := json.Marshal([]any{r.Ref, r.DefinitionID, r.Plan, r.RequestedBy}) // Plain data always encodes.
	return ids.Hash(string(encoded))
}
