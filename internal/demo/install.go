package demo

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/forge"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/host"
)

// installApp installs the app in both products, through the signed handshake.
func (d *Demo) installApp(ctx context.Context) error {
	if !d.forge {
		return errors.Join(d.site.Jira.Install(ctx), d.site.Confluence.Install(ctx))
	}
	cfg := d.Service.Config
	app := forge.Options{Jira: true, Confluence: true, PostFunction: true, GroupListing: cfg.JiraGroupListing}
	if err := d.site.Forge.DeployGenerated(app); err != nil {
		return err
	}
	if err := d.site.Forge.Install(ctx); err != nil {
		return err
	}
	// On a busy machine the site's address may come too late for the install event.
	return d.Service.Lifecycle.Reconcile(ctx)
}

func (d *Demo) hostOf(ctx context.Context, product *fakeatlassian.Product) (*host.Host, error) {
	if d.forge {
		return d.Service.Hosts.ByInstallation(ctx, d.site.Forge.InstallationID(), host.Product(product.Type))
	}
	return d.Service.Hosts.ByClientKey(ctx, product.ClientKey())
}

// TriggerHourly does what Forge's hourly trigger does, until ctx ends. Without it the system token would run out.
func (d *Demo) TriggerHourly(ctx context.Context) error {
	for d.forge {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(time.Hour):
			if err := d.site.Forge.Tick(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
