package account

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/notify/mail"
	"github.com/countersign/countersign/internal/platform/clock"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

const (
	maxMailsInFlight = 32
	tryTimeout       = 20 * time.Second
	// leaseTime is how long a try may take before another process makes one.
	leaseTime    = tryTimeout + 5*time.Second
	longestPause = 45 * time.Second
	// letterLifetime outlasts a mail provider's daily quota.
	letterLifetime = 25 * time.Hour
	// unsentKey tells the letters from the tickets, whose collection they share.
	unsentKey = "unsent"
)

// A letter is a mail that has been asked for and not yet sent. It is stored whether or not the
// address has an account, so that the time of the answer does not tell.
type letter struct {
	ID string `json:"id"`
	To string `json:"to"`
	// Reset asks for a reset link. Any other letter asks for a link to Confirmation.
	Reset        bool      `json:"reset,omitempty"`
	Confirmation ticket    `json:"confirmation,omitzero"`
	PostedAt     time.Time `json:"postedAt"`
	// NextAt is the time of the next try. A process claims the letter by moving it ahead.
	NextAt time.Time `json:"nextAt"`
}

func (l *letter) endsAt() time.Time { return l.PostedAt.Add(letterLifetime) }

func (l *letter) isDue(now time.Time) bool {
	return clock.HasEnded(l.NextAt, now, max(leaseTime, longestPause)) && now.Before(l.endsAt())
}

func letterIndex(l *letter) store.Index {
	return store.Index{Keys: []string{unsentKey}, Due: l.endsAt()}
}

// courier sends letters in the background, at least once.
type courier struct {
	letters  *store.Table[letter]
	write    func(context.Context, *letter) (*mail.Message, error)
	mailer   Mailer
	log      *slog.Logger
	now      func() time.Time
	inFlight chan struct{}
	running  sync.WaitGroup
}

func newCourier(options Options, write func(context.Context, *letter) (*mail.Message, error)) *courier {
	return &courier{
		letters: store.NewTable(options.Backend, store.Tickets, letterIndex), write: write,
		mailer: options.Mailer, log: options.Logger, now: options.Now, inFlight: make(chan struct{}, maxMailsInFlight),
	}
}

// post stores a letter, and makes the first try unless too many are under way.
func (c *courier) post(ctx context.Context, l letter) error {
	l.PostedAt = c.now()
	l.ID = ids.New(l.PostedAt)
	if err := c.letters.Create(ctx, store.Instance, l.ID, &l); err != nil {
		return err
	}
	select {
	case c.inFlight <- struct{}{}:
		c.start(ctx, l.ID)
	default:
	}
	return nil
}

// retry starts a try for each letter that is due.
func (c *courier) retry(ctx context.Context) error {
	if !c.mailer.Enabled() {
		return nil
	}
	for l, err := range store.SkipDamaged(c.letters.All(ctx, store.Query{Scope: store.Instance, Key: unsentKey})) {
		if err != nil {
			return err
		}
		if !l.isDue(c.now()) {
			continue
		}
		select {
		case c.inFlight <- struct{}{}:
			c.start(ctx, l.ID)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// start makes a try that outlives its caller, and gives back the place in inFlight that the caller took.
func (c *courier) start(ctx context.Context, id string) {
	ctx = context.WithoutCancel(ctx)
	c.running.Go(func() {
		defer func() { <-c.inFlight }()
		if err := store.UnlessMissing(c.try(ctx, id)); err != nil {
			c.log.ErrorContext(ctx, "the state of an account mail was not stored", "error", err)
		}
	})
}

func (c *courier) try(ctx context.Context, id string) error {
	ctx, cancel := context.WithTimeout(ctx, leaseTime)
	defer cancel()
	l, err := c.claim(ctx, id)
	if l == nil {
		return err
	}
	switch err := c.send(ctx, l); {
	case notify.IsPermanent(err):
		c.log.ErrorContext(ctx, "account mail was not sent", "error", err)
	case err != nil:
		c.log.WarnContext(ctx, "account mail will be tried again", "error", err)
		return c.postpone(ctx, id)
	}
	return c.letters.Delete(ctx, store.Instance, id)
}

var errClaimed = errors.New("another process has the letter")

// claim returns the letter if it is due and no other process has taken it.
func (c *courier) claim(ctx context.Context, id string) (*letter, error) {
	now := c.now()
	l, err := c.letters.Update(ctx, store.Instance, id, func(l *letter) error {
		if !l.isDue(now) {
			return errClaimed
		}
		l.NextAt = now.Add(leaseTime)
		return nil
	})
	if errors.Is(err, errClaimed) {
		return nil, nil
	}
	return l, err
}

// postpone waits as long again as the letter has waited so far, which doubles the pauses.
func (c *courier) postpone(ctx context.Context, id string) error {
	now := c.now()
	_, err := c.letters.Update(ctx, store.Instance, id, func(l *letter) error {
		l.NextAt = now.Add(min(now.Sub(l.PostedAt), longestPause))
		return nil
	})
	return err
}

func (c *courier) send(ctx context.Context, l *letter) error {
	ctx, cancel := context.WithTimeout(ctx, tryTimeout)
	defer cancel()
	message, err := c.write(ctx, l)
	if message == nil || err != nil {
		return err
	}
	message.ID = l.ID
	return c.mailer.Send(ctx, *message)
}
