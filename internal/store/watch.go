package store

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"
)

const (
	// trustTime is how long one good write counts as proof that the store takes writes.
	trustTime = 15 * time.Second
	// roomNeeded is what must fit after a write has failed. A full disk may still take a small record.
	roomNeeded = 256 << 10
)

// watched is a Backend that remembers how its writes ended.
type watched struct {
	Backend
	failed    atomic.Bool
	writtenAt atomic.Pointer[time.Time]
	probes    singleflight.Group
}

// Watch returns the backend with a Ping that also fails while it takes no writes, as when the disk is full.
func Watch(backend Backend) Backend { return &watched{Backend: backend} }

func (w *watched) Insert(ctx context.Context, c Collection, record Record) error {
	return w.note(ctx, w.Backend.Insert(ctx, c, record))
}

func (w *watched) Replace(ctx context.Context, c Collection, record Record) error {
	return w.note(ctx, w.Backend.Replace(ctx, c, record))
}

func (w *watched) Delete(ctx context.Context, c Collection, scope, id string, version int64) error {
	return w.note(ctx, w.Backend.Delete(ctx, c, scope, id, version))
}

func (w *watched) note(ctx context.Context, err error) error {
	if err == nil {
		w.writtenAt.Store(new(time.Now()))
	} else if !IsRefusal(err) && ctx.Err() == nil {
		w.failed.Store(true)
	}
	return err
}

func (w *watched) Ping(ctx context.Context) error {
	if err := w.Backend.Ping(ctx); err != nil {
		return err
	}
	if at := w.writtenAt.Load(); at != nil && time.Since(*at) < trustTime && !w.failed.Load() {
		return nil
	}
	select {
	case probed := <-w.probes.DoChan("", func() (any, error) { return nil, w.probe(context.WithoutCancel(ctx)) }):
		return probed.Err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (w *watched) probe(ctx context.Context) error {
	size := 0
	if w.failed.Load() {
		size = roomNeeded
	}
	if err := TryWrite(ctx, w, size); err != nil {
		return fmt.Errorf("the store takes no writes; is its disk full? %w", err)
	}
	w.failed.Store(false)
	return nil
}

// TryWrite stores and removes a record of about that many bytes. It expires by itself if the removal fails.
func TryWrite(ctx context.Context, backend Backend, size int) error {
	probe := Record{
		Scope: Instance, ID: "probe-" + rand.Text(), Version: 1,
		Body:  []byte("{}" + strings.Repeat(" ", size)),
		Index: Index{Due: time.Now().Add(time.Minute)},
	}
	if err := backend.Insert(ctx, Counters, probe); err != nil {
		return err
	}
	return UnlessMissing(backend.Delete(ctx, Counters, probe.Scope, probe.ID, 0))
}
