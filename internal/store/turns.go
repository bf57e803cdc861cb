package store

import (
	"context"
	"sync"
)

// turns lets this process's writers of one record go one after another. That is only to save work:
// the conditional write is what keeps them apart, here as between replicas.
type turns struct {
	mu     sync.Mutex
	queues map[Ref]*turn
}

// turn exists while anyone writes the record or waits to.
type turn struct {
	taken   chan struct{}
	writers int
	// written is the last version that one of them stored.
	written int64
}

func (t *turns) wait(ctx context.Context, ref Ref) (mine *turn, done func(), err error) {
	mine = t.count(ref, 1)
	select {
	case mine.taken <- struct{}{}:
		return mine, func() {
			<-mine.taken
			t.count(ref, -1)
		}, nil
	case <-ctx.Done():
		t.count(ref, -1)
		return nil, nil, ctx.Err()
	}
}

func (t *turns) count(ref Ref, change int) *turn {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.queues == nil {
		t.queues = map[Ref]*turn{}
	}
	queue := t.queues[ref]
	if queue == nil {
		queue = &turn{taken: make(chan struct{}, 1)}
		t.queues[ref] = queue
	}
	queue.writers += change
	if queue.writers == 0 {
		delete(t.queues, ref)
	}
	return queue
}
