package settings

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store/ledger"
)

// Update changes some of a host's settings and returns them all. change may run more than once.
func (s *Service) Update(ctx context.Context, h *host.Host, change func(*host.Settings)) (host.Settings, error) {
	updated, err := s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		change(&h.Settings)
		if h.Settings.CommentRequired == nil {
			h.Settings.CommentRequired = []approval.Action{}
		}
		return h.Settings.Validate()
	})
	if err != nil {
		return host.Settings{}, err
	}
	if updated.Policy().ExcludeRequester != h.Policy().ExcludeRequester {
		err = s.review(context.WithoutCancel(ctx), updated)
	}
	return updated.Settings, err
}

// review keeps running steps from waiting for a requester who is now excluded, and asks one who no longer is.
func (s *Service) review(ctx context.Context, h *host.Host) error {
	return s.deps.Ledger.ChangeEach(ctx, h, ledger.ByStatus+string(approval.InProgress), func(a *approval.Approval) error {
		a.MakeDue(s.deps.Now(), func(e *approval.Effect) bool { return e.Kind == approval.OpenStepEffect })
		return a.Apply(s.deps.Ledger.Env(h), approval.Review{})
	})
}
