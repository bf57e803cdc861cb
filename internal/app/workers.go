package app

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/outbox/delivery"
	"github.com/countersign/countersign/internal/platform/egress"
	"github.com/countersign/countersign/internal/store"
)

// job is periodic work. Several replicas may run it at once.
type job struct {
	name  string
	every time.Duration
	run   func(context.Context) error
}

func (a *App) jobs() []job {
	return []job{
		{"refresh items with damaged approvals", 2 * time.Second, a.refreshStaleItems},
		{"invite delegates", 5 * time.Second, a.Service.Delegations.Announce},
		{"retry account mail", 5 * time.Second, a.Accounts.RetryMail},
		{"start waiting workflow approvals", 20 * time.Second, a.Workflow.Retry},
		{"reconcile installations", 2 * time.Minute, a.Lifecycle.Reconcile},
		{"fill the gate's fields", 2 * time.Minute, a.Service.Gate.FillFields},
		{"report personal data", 10 * time.Minute, a.Privacy.Run},
		{"sweep parts of approvals", time.Minute, a.Ledger.SweepParts},
		{"sweep expired records", 10 * time.Minute, func(ctx context.Context) error { return store.Sweep(ctx, a.Backend, a.options.Now()) }},
	}
}

// RunWorkers runs the outbox and the periodic jobs until ctx ends and the work in flight is recorded.
func (a *App) RunWorkers(ctx context.Context) {
	var workers sync.WaitGroup
	workers.Go(func() { a.repeat(ctx, job{"measure the outbox", 5 * time.Second, a.measureOutbox}) })
	if a.Config.Workers > 0 {
		for _, job := range a.jobs() {
			workers.Go(func() { a.repeat(ctx, job) })
		}
		workers.Go(func() { a.newOutbox().Run(ctx) })
	}
	workers.Wait()
}

// RunJobs runs each periodic job once, now.
func (a *App) RunJobs(ctx context.Context) error {
	var failures error
	for _, job := range a.jobs() {
		if err := job.run(ctx); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", job.name, err))
		}
	}
	return failures
}

// repeat first runs the job within a minute, so that frequent restarts cannot starve a rare job.
func (a *App) repeat(ctx context.Context, job job) {
	for wait := min(job.every, time.Minute); ; wait = job.every {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		if err := job.run(ctx); err != nil && ctx.Err() == nil {
			a.options.Logger.ErrorContext(ctx, "a periodic job failed", "job", job.name, "error", err)
		}
	}
}

func (a *App) newExecutor() *delivery.Executor {
	now := a.options.Now
	return &delivery.Executor{
		Service: a.Service, Ledger: a.Ledger, Site: a.Atlassian.Site, Keys: a.Keys, Now: now,
		Notifier: a.notifier(),
		Egress:   egress.NewClient(a.Config.WebhookAllowPrivate, now),
	}
}

func (a *App) refreshStaleItems(ctx context.Context) error {
	return a.newExecutor().RefreshStaleItems(ctx, a.Hosts)
}

func (a *App) newOutbox() *outbox.Outbox {
	return outbox.New(outbox.Deps{
		Ledger: a.Ledger, Hosts: a.Hosts, Execute: a.newExecutor().Execute,
		Workers: a.Config.Workers, Now: a.options.Now, Logger: a.options.Logger,
		Observe: func(kind approval.EffectKind, result string) { a.Metrics.Effect(string(kind), result) },
	})
}

func (a *App) measureOutbox(ctx context.Context) error {
	now, age := a.options.Now(), time.Duration(0)
	oldest, err := a.Ledger.Due(ctx, now, nil, 1)
	if len(oldest) > 0 {
		age = now.Sub(oldest[0].Due)
	}
	a.Metrics.OutboxAge(age)
	return err
}
