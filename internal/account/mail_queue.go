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
	// queuedMailLifetime outlasts a mail provider's daily quota.
	queuedMailLifetime = 25 * time.Hour
	// unsentKey tells the queued mails from the tickets, whose collection they share.
	unsentKey = "unsent"
)

// A queuedMail has been asked for and not yet sent. It is stored whether or not the
// address has an account, so that the time of the answer does not tell.
type queuedMail struct {
	ID string `json:"id"`
	To string `json:"to"`
	// Reset asks for a reset link. Any other queued mail asks for a link to Confirmation.
	Reset        bool      `json:"reset,omitempty"`
	Confirmation ticket    `json:"confirmation,omitzero"`
	PostedAt     time.Time `json:"postedAt"`
	// NextAt is the time of the next try. A process claims the queued mail by moving it ahead.
	NextAt time.Time `json:"nextAt"`
}

func (m *queuedMail) endsAt() time.Time { return m.PostedAt.Add(queuedMailLifetime) }

func (m *queuedMail) isDue(now time.Time) bool {
	return clock.HasEnded(m.NextAt, now, max(leaseTime, longestPause)) && now.Before(m.endsAt())
}

func queuedMailIndex(m *queuedMail) store.Index {
	return store.Index{Keys: []string{unsentKey}, Due: m.endsAt()}
}

// mailQueue sends queued mails in the background, at least once.
type mailQueue struct {
	queued   *store.Table[queuedMail]
	write    func(context.Context, *queuedMail) (*mail.Message, error)
	mailer   Mailer
	log      *slog.Logger
	now      func() time.Time
	inFlight chan struct{}
	running  sync.WaitGroup
}

func newMailQueue(options Options, write func(context.Context, *queuedMail) (*mail.Message, error)) *mailQueue {
	return &mailQueue{
		queued: store.NewTable(options.Backend, store.Tickets, queuedMailIndex), write: write,
		mailer: options.Mailer, log: options.Logger, now: options.Now, inFlight: make(chan struct{}, maxMailsInFlight),
	}
}

// add stores a queued mail, and makes the first try unless too many are under way.
func (q *mailQueue) add(ctx context.Context, m queuedMail) error {
	m.PostedAt = q.now()
	m.ID = ids.New(m.PostedAt)
	if err := q.queued.Create(ctx, store.Instance, m.ID, &m); err != nil {
		return err
	}
	select {
	case q.inFlight <- struct{}{}:
		q.start(ctx, m.ID)
	default:
	}
	return nil
}

// retry starts a try for each queued mail that is due.
func (q *mailQueue) retry(ctx context.Context) error {
	if !q.mailer.Enabled() {
		return nil
	}
	for m, err := range store.SkipDamaged(q.queued.All(ctx, store.Query{Scope: store.Instance, Key: unsentKey})) {
		if err != nil {
			return err
		}
		if !m.isDue(q.now()) {
			continue
		}
		select {
		case q.inFlight <- struct{}{}:
			q.start(ctx, m.ID)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// start makes a try that outlives its caller, and gives back the place in inFlight that the caller took.
func (q *mailQueue) start(ctx context.Context, id string) {
	ctx = context.WithoutCancel(ctx)
	q.running.Go(func() {
		defer func() { <-q.inFlight }()
		if err := store.UnlessMissing(q.try(ctx, id)); err != nil {
			q.log.ErrorContext(ctx, "the state of an account mail was not stored", "error", err)
		}
	})
}

func (q *mailQueue) try(ctx context.Context, id string) error {
	ctx, cancel := context.WithTimeout(ctx, leaseTime)
	defer cancel()
	m, err := q.claim(ctx, id)
	if m == nil {
		return err
	}
	switch err := q.send(ctx, m); {
	case notify.IsPermanent(err):
		q.log.ErrorContext(ctx, "account mail was not sent", "error", err)
	case err != nil:
		q.log.WarnContext(ctx, "account mail will be tried again", "error", err)
		return q.postpone(ctx, id)
	}
	return q.queued.Delete(ctx, store.Instance, id)
}

var errClaimed = errors.New("another process has the queued mail")

// claim returns the queued mail if it is due and no other process has taken it.
func (q *mailQueue) claim(ctx context.Context, id string) (*queuedMail, error) {
	now := q.now()
	m, err := q.queued.Update(ctx, store.Instance, id, func(m *queuedMail) error {
		if !m.isDue(now) {
			return errClaimed
		}
		m.NextAt = now.Add(leaseTime)
		return nil
	})
	if errors.Is(err, errClaimed) {
		return nil, nil
	}
	return m, err
}

// postpone waits as long again as the queued mail has waited so far, which doubles the pauses.
func (q *mailQueue) postpone(ctx context.Context, id string) error {
	now := q.now()
	_, err := q.queued.Update(ctx, store.Instance, id, func(m *queuedMail) error {
		m.NextAt = now.Add(min(now.Sub(m.PostedAt), longestPause))
		return nil
	})
	return err
}

func (q *mailQueue) send(ctx context.Context, m *queuedMail) error {
	ctx, cancel := context.WithTimeout(ctx, tryTimeout)
	defer cancel()
	message, err := q.write(ctx, m)
	if message == nil || err != nil {
		return err
	}
	message.ID = m.ID
	return q.mailer.Send(ctx, *message)
}
