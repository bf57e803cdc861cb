package items

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/store/ledger"
)

// Changed queues a fresh look at the item for each approval that is bound to its content, held on one of
// its fields, or had taken it for deleted. It calls nobody, and a duplicate event is harmless.
func (s *Service) Changed(ctx context.Context, h *host.Host, refID string) error {
	return s.queueLook(ctx, h, refID, func(*approval.Approval) bool { return false })
}

// ChangedOrMoved is Changed, and also has every approval look that knows the item by another key than this.
// With no key, all of them look.
func (s *Service) ChangedOrMoved(ctx context.Context, h *host.Host, refID, key string) error {
	return s.queueLook(ctx, h, refID, func(a *approval.Approval) bool { return key == "" || key != a.Item.Key })
}

func (s *Service) queueLook(ctx context.Context, h *host.Host, refID string, moved func(*approval.Approval) bool) error {
	return s.deps.Ledger.ChangeAfterEdit(ctx, h, refID, moved, func(a *approval.Approval) error {
		woke := a.MakeDue(s.deps.Now(), func(e *approval.Effect) bool { return e.Kind == approval.OpenStepEffect })
		err := a.Apply(s.deps.Ledger.Env(h), approval.RequestContentCheck{Moved: moved(a)})
		if woke && errors.Is(err, approval.ErrNoChange) {
			return nil
		}
		return err
	})
}

// Deleted cancels the item's running approvals. A duplicate event is harmless.
func (s *Service) Deleted(ctx context.Context, h *host.Host, refID string) error {
	return s.deps.Ledger.ApplyToEach(ctx, h, ledger.ByRef+refID, removal(messages.New("item_deleted")))
}

// Trashed is Deleted for a page, which can come back. The event may be late or repeated, so a round
// that began after its time is spared, and a reading then shows where the page is.
func (s *Service) Trashed(ctx context.Context, h *host.Host, refID string, at time.Time) error {
	return s.deps.Ledger.ChangeEach(ctx, h, ledger.ByRef+refID, func(a *approval.Approval) error {
		env := s.deps.Ledger.Env(h)
		var commands []approval.Command
		if at.IsZero() || !a.RoundStartedAt().After(at) {
			commands = append(commands, removal(messages.New("item_deleted")))
		}
		result := approval.ErrNoChange
		for _, command := range append(commands, approval.RequestContentCheck{Moved: true}) {
			if err := a.Apply(env, command); err == nil {
				result = nil
			} else if !errors.Is(err, approval.ErrNoChange) {
				return err
			}
		}
		return result
	})
}
