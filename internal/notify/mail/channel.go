package mail

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/platform/emailaddr"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ratelimit"
)

const testMailsPerHour = 20

// Channel mails on behalf of sites. Each has an hourly allowance, which keeps the instance from being used for spam.
type Channel struct {
	Sender  *Sender
	Limiter *ratelimit.Limiter
	PerHour int
}

// Notify mails one person. It skips groups, and Atlassian users whom mail cannot reach.
func (c *Channel) Notify(ctx context.Context, notice notify.Notice) error {
	if !c.Sender.Enabled() {
		if notice.To.AccountID == "" && notice.To.Email != "" {
			return ErrOff // Nothing else reaches an outsider, so an admin has to hear of it.
		}
		return notify.ErrSkipped
	}
	address, err := notice.Address()
	if err != nil {
		return err
	}
	if address == "" {
		return notify.ErrSkipped
	}
	if !notice.Effect.Counted {
		if err := c.count(ctx, notice.Host); fault.Is(err, fault.RateLimited) {
			reason := "This site has sent all the mail it may in an hour. The rest follows when it may again."
			return &notify.Failure{Reason: reason, Throttled: true, RetryAfter: fault.From(err).RetryAfter}
		} else if err != nil {
			return err
		}
		notice.Effect.Counted = true
	}
	return notice.Call(ctx, "mail", func() error {
		content := notice.Content(notify.PersonalLinks)
		return c.Sender.Send(ctx, Message{ID: notice.Effect.ID, To: address, ToName: notice.To.Name, Content: content})
	})
}

func (c *Channel) count(ctx context.Context, h *host.Host) error {
	return c.Limiter.Allow(ctx, "mail/"+h.ID, c.PerHour, time.Hour)
}

// SendTest sends a test mail for a site's admin, and returns the mail server's refusal as a fault.
func (c *Channel) SendTest(ctx context.Context, h *host.Host, to string) error {
	if !emailaddr.Valid(to) {
		return fault.BadField("No test mail was sent.", "mailTo", "must be one e-mail address, such as ada@example.com")
	}
	if err := c.Limiter.Allow(ctx, "test mail/"+h.ID, testMailsPerHour, time.Hour); err != nil {
		return err
	}
	if err := c.count(ctx, h); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, mailTimeout)
	defer cancel()
	if err := c.Sender.Send(ctx, Trial(to, h.SiteName())); err != nil {
		return fault.New(fault.Conflict, "%v", err)
	}
	return nil
}

// Trial is the test mail. origin names the site or instance that it was asked for on.
func Trial(to, origin string) Message {
	return Message{To: to, Content: notify.Content{
		Subject:    "Test mail from Countersign",
		Paragraphs: []string{"An admin of " + origin + " asked for this mail, to see that mail arrives. There is nothing to do."},
	}}
}
