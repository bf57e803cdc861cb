package account

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/ids"
	"github.com/countersign/countersign/internal/mail"
)

const (
	maxMailsInFlight = 256
	tryTimeout       = 30 * time.Second
	firstPause       = time.Second
	// maxTries doubles the pause for about 17 minutes in all.
	maxTries = 11
)

// courier writes and sends mail after the request has been answered, so that the time of an
// answer does not tell whether an address has an account.
type courier struct {
	mailer   Mailer
	log      *slog.Logger
	inFlight chan struct{}
	closing  chan struct{}
	stop     func()
	running  sync.WaitGroup
}

// A letter writes a mail, or returns nil if there is none to send.
type letter func(context.Context) (*mail.Message, error)

func newCourier(mailer Mailer, log *slog.Logger) *courier {
	c := &courier{mailer: mailer, log: log, inFlight: make(chan struct{}, maxMailsInFlight), closing: make(chan struct{})}
	c.stop = sync.OnceFunc(func() { close(c.closing) })
	return c
}

func (c *courier) post(ctx context.Context, write letter) error {
	select {
	case c.inFlight <- struct{}{}:
	default:
		return errBusy
	}
	c.running.Go(func() {
		defer func() { <-c.inFlight }()
		if err := c.deliver(context.WithoutCancel(ctx), write); err != nil {
			c.log.ErrorContext(ctx, "account mail was not sent", "error", err)
		}
	})
	return nil
}

func (c *courier) deliver(ctx context.Context, write letter) error {
	var message *mail.Message
	try := func() (err error) {
		ctx, cancel := context.WithTimeout(ctx, tryTimeout)
		defer cancel()
		if message == nil {
			if message, err = write(ctx); message == nil {
				return err
			}
			message.ID = ids.Secret()
		}
		return c.mailer.Send(ctx, *message)
	}
	for tries, pause := 1, firstPause; ; tries, pause = tries+1, pause*2 {
		err := try()
		if err == nil || mail.IsPermanent(err) || tries == maxTries {
			return err
		}
		c.log.WarnContext(ctx, "account mail will be tried again", "error", err)
		select {
		case <-time.After(pause):
		case <-c.closing:
			return err
		}
	}
}

func (c *courier) close() {
	c.stop()
	c.running.Wait()
}
