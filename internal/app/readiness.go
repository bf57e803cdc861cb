package app

import (
	"context"
	"errors"
)

// Drain makes /readyz fail from now on, so that a load balancer sends requests elsewhere. They are still served.
func (a *App) Drain() { a.draining.Store(true) }

func (a *App) ready(ctx context.Context) error {
	if a.draining.Load() {
		return errors.New("the service is stopping")
	}
	return a.Backend.Ping(ctx)
}
