package notify

import (
	"context"
	"errors"
	"log/slog"
)

// Chain offers a notice to its channels in order, until one delivers it.
type Chain struct {
	Channels []Notifier
	Logger   *slog.Logger
}

// Notify falls back on the next channel when one skips the notice or fails for good. Any other error
// ends the attempt: the notice may have arrived, and will be tried again. If no channel is left, it
// returns the last failure, or ErrSkipped if there was none.
func (c Chain) Notify(ctx context.Context, notice Notice) error {
	outcome := ErrSkipped
	for _, channel := range c.Channels {
		err := channel.Notify(ctx, notice)
		switch {
		case errors.Is(err, ErrSkipped):
		case IsPermanent(err):
			c.Logger.WarnContext(ctx, "a channel cannot deliver a notice", "host", notice.Host.ID, "approval", notice.Approval.ID, "reason", err)
			outcome = err
		default:
			return err
		}
	}
	return outcome
}
