package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/store"
)

const (
	maxBatch = 128
	// idleBeforeScrub is how long the writer rests before it empties the log,
	// which holds old copies of pages and so of erased data.
	idleBeforeScrub = 10 * time.Second
)

var errClosed = errors.New("sqlite: the store is closed")

// write is one caller's change. apply may refuse (see store.IsRefusal) only before it has changed
// anything, so a refusal needs no savepoint. It runs again if its batch is rolled back.
type write struct {
	apply func(*session) error
	done  chan error
}

// writer owns the one connection that writes. It commits all the writes that are waiting
// in one transaction, so that they share one flush to the disk.
type writer struct {
	session *session
	// queue has no buffer: a write either is in the writer's hands or can still be withdrawn.
	queue   chan write
	closing chan struct{}
	stopped chan struct{}
	close   func() error
}

func startWriter(ctx context.Context, path string) (*writer, error) {
	db, err := connect(path, writerPragmas, 1)
	if err != nil {
		return nil, err
	}
	var conn *sql.Conn
	err = whileBusy(func() error {
		if conn, err = db.Conn(ctx); err != nil {
			return err
		}
		if err := prepareFile(ctx, conn); err != nil {
			return errors.Join(err, conn.Close())
		}
		return nil
	})
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	w := &writer{
		session: &session{conn: conn},
		queue:   make(chan write), closing: make(chan struct{}), stopped: make(chan struct{}),
	}
	w.close = sync.OnceValue(func() error {
		close(w.closing)
		<-w.stopped
		return errors.Join(w.session.close(), db.Close())
	})
	go w.run()
	return w, nil
}

// do returns once the change is on the disk. After the writer has taken the change the context
// no longer counts, so that a caller is never told that a stored write failed.
func (w *writer) do(ctx context.Context, apply func(*session) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	pending := write{apply: apply, done: make(chan error, 1)}
	select {
	case w.queue <- pending:
		return <-pending.done
	case <-ctx.Done():
		return ctx.Err()
	case <-w.closing:
		return errClosed
	}
}

func (w *writer) run() {
	defer close(w.stopped)
	idle := time.NewTimer(idleBeforeScrub)
	defer idle.Stop()
	for {
		select {
		case first := <-w.queue:
			w.commit([]write{first}, maxBatch)
			idle.Reset(idleBeforeScrub)
		case <-idle.C:
			if !w.session.emptyLog() {
				idle.Reset(idleBeforeScrub)
			}
		case <-w.closing:
			return
		}
	}
}

// commit stores the batch, and further writes as they arrive, up to limit, and answers each.
func (w *writer) commit(batch []write, limit int) {
	if err := whileBusy(func() error { return w.session.exec(`BEGIN IMMEDIATE`) }); err != nil {
		// Those in the queue have been waiting for the same lock.
		fail(w.gather(batch, limit), err)
		return
	}
	var outcomes []error
	for i := 0; i < len(batch); i++ {
		err := batch[i].apply(w.session)
		if err != nil && !store.IsRefusal(err) {
			w.abandon(batch, err)
			return
		}
		outcomes = append(outcomes, err)
		batch = w.gather(batch, limit)
	}
	if err := w.session.exec(`COMMIT`); err != nil {
		if !leftNoTrace(err) {
			err = fmt.Errorf("%w: %w", store.ErrUncertain, err)
		}
		w.abandon(batch, err)
		return
	}
	for i, outcome := range outcomes {
		batch[i].done <- outcome
	}
}

// gather adds the writes that are waiting now.
func (w *writer) gather(batch []write, limit int) []write {
	for len(batch) < limit {
		select {
		case next := <-w.queue:
			batch = append(batch, next)
		default:
			return batch
		}
	}
	return batch
}

// abandon rolls the batch back and tries each write alone, so that only those at fault fail.
func (w *writer) abandon(batch []write, cause error) {
	_ = w.session.exec(`ROLLBACK`) // SQLite may have rolled back already.
	if len(batch) == 1 || errors.Is(cause, store.ErrUncertain) {
		fail(batch, cause)
		return
	}
	for _, alone := range batch {
		w.commit([]write{alone}, 1)
	}
}

func fail(batch []write, err error) {
	for _, failed := range batch {
		failed.done <- fmt.Errorf("sqlite: write: %w", err)
	}
}
