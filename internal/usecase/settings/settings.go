package settings

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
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
	return updated.Settings, nil
}
