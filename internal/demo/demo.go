// Package demo runs the unmodified service against the stand-in for Atlassian, with sample data.
package demo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/app"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

// Demo is the service and its stand-in. The caller serves the service, runs its workers, and then calls Seed.
type Demo struct {
	Service *app.App

	standIn *fakeatlassian.Server
	site    *fakeatlassian.Site
	dataDir string
	// forge installs the app through Forge, and not Connect.
	forge bool
}

// Welcome is what a newcomer needs to begin.
type Welcome struct {
	// URL is the tour.
	URL string
	// APIKey has every privilege in the sample Jira.
	APIKey string
	// Curl is a shell command that uses the key.
	Curl string
}

// New starts the stand-in and assembles a service for baseURL, with its data in a temporary folder.
// Neither the environment nor a settings file is read.
func New(ctx context.Context, baseURL string, throughForge bool, options app.Options) (*Demo, error) {
	standIn, err := fakeatlassian.Start(fakeatlassian.Options{AppURL: baseURL})
	if err != nil {
		return nil, err
	}
	d := &Demo{standIn: standIn, forge: throughForge}
	if err := d.assemble(ctx, options); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Demo) assemble(ctx context.Context, options app.Options) (err error) {
	if d.site, err = d.standIn.AddSite("Sample Company"); err != nil {
		return err
	}
	if d.dataDir, err = os.MkdirTemp("", "countersign-demo-"); err != nil {
		return fmt.Errorf("make a temporary folder: %w", err)
	}
	settings := map[string]string{
		"DATA_DIR":              d.dataDir,
		"JIRA_GROUP_LISTING":    "true",
		"WEBHOOK_ALLOW_PRIVATE": "true", // The sample webhook step calls the stand-in.
	}
	for name, value := range d.standIn.Env() {
		settings[strings.TrimPrefix(name, "COUNTERSIGN_")] = value
	}
	cfg, err := config.FromMap(settings)
	if err != nil {
		return err
	}
	d.Service, err = app.New(ctx, cfg, options)
	return err
}

// Seed installs the app in Jira and Confluence, starts the sample approvals and sets up the tour.
func (d *Demo) Seed(ctx context.Context) (Welcome, error) {
	if err := d.installApp(ctx); err != nil {
		return Welcome{}, err
	}
	jira, err := d.newClient(ctx, d.site.Jira)
	if err != nil {
		return Welcome{}, err
	}
	confluence, err := d.newClient(ctx, d.site.Confluence)
	if err != nil {
		return Welcome{}, err
	}
	s := newSamples(d.standIn, d.site)
	if err := errors.Join(jira.run(ctx, s.jiraScenes()), confluence.run(ctx, s.confluenceScenes())); err != nil {
		return Welcome{}, err
	}
	issueLinks, issueErr := jira.links(ctx, s.laptops)
	pageLinks, pageErr := confluence.links(ctx, s.travel)
	limitLinks, limitErr := jira.links(ctx, s.screen)
	if err := errors.Join(issueErr, pageErr, limitErr); err != nil {
		return Welcome{}, err
	}
	tour := s.tour(d.Service.Config.BaseURL, issueLinks, pageLinks, limitLinks)
	if d.forge {
		tour.More = append(tour.More, s.gateStop())
	}
	d.standIn.SetTour(tour)
	return Welcome{
		URL:    d.standIn.URL + "/",
		APIKey: jira.key,
		Curl:   fmt.Sprintf(`curl -H "Authorization: Bearer %s" "%s/approvals?refId=%s"`, jira.key, jira.url, s.laptops.Key),
	}, nil
}

// Close stops the stand-in and removes all data. Stop the service's handler and workers first.
func (d *Demo) Close() (err error) {
	d.standIn.Close()
	if d.Service != nil {
		err = d.Service.Close()
	}
	return errors.Join(err, os.RemoveAll(d.dataDir))
}
