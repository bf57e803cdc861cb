package doctor

import (
	"context"
	"errors"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/open"
)

const aboutSite subject = "Site"

// ParseSite reads a site's address as an operator may paste it.
func ParseSite(address string) (*url.URL, error) {
	address = strings.TrimSpace(address)
	if !strings.Contains(address, "://") {
		address = "https://" + address
	}
	site, err := url.Parse(address)
	if err != nil || site.Hostname() == "" || site.Scheme != "https" && site.Scheme != "http" {
		return nil, errors.New("--site must be the site's address, such as https://example.atlassian.net")
	}
	return site, nil
}

// ExamineSite tries each installation on a site with its stored credentials. It calls no address but theirs.
func ExamineSite(ctx context.Context, cfg *config.Config, site *url.URL, trial Trial) []Finding {
	if lacksDatabase(cfg) || cfg.SecretKey == "" {
		return []Finding{aboutSite.found(Failed, "There is no database or no secret key, so no installation can be read.").
			mend("Run this with the settings and as the user of `countersign serve`.")}
	}
	unreadable := func(err error) []Finding {
		return []Finding{aboutSite.found(Failed, "The installations cannot be read: %v", err).mend("Mend the store first.")}
	}
	backend, err := open.Backend(ctx, cfg.DatabaseURL, cfg.DataDir)
	if err != nil {
		return unreadable(err)
	}
	defer backend.Close()
	hosts := host.NewRegistry(backend)
	all, err := store.Collect(hosts.All(ctx))
	if err != nil {
		return unreadable(err)
	}
	keys := keyring.New(cfg.SecretKey, cfg.PreviousSecretKeys...)
	d := &SiteDoctor{
		Config: cfg, Now: time.Now, Sightings: host.NewSightings(backend, time.Now, slog.Default()),
		Client: atlassian.NewClient(atlassian.Options{Config: cfg, Hosts: hosts, Keyring: keys, Now: time.Now}),
	}
	var findings []Finding
	for _, h := range d.choose(ctx, all, site, trial.Item) {
		findings = append(findings, d.Examine(ctx, h, trial)...)
	}
	if len(findings) == 0 {
		return d.notInstalled(ctx, all, site)
	}
	return findings
}

// choose returns the site's installations in the product that the address or the item points to.
func (d *SiteDoctor) choose(ctx context.Context, all []*host.Host, site *url.URL, item string) []*host.Host {
	inProduct := func(product host.Product) []*host.Host {
		found := keep(all, func(h *host.Host) bool { return h.Product == product && isAt(h, site) })
		if served := keep(found, func(h *host.Host) bool { return h.State != host.Uninstalled }); len(served) > 0 {
			return served
		}
		return found[:min(len(found), 1)]
	}
	jira, confluence := inProduct(host.Jira), inProduct(host.Confluence)
	switch {
	case strings.HasPrefix(site.Path+"/", "/wiki/"):
		return confluence
	case item == "":
		return append(jira, confluence...)
	case strings.Trim(item, "0123456789") != "" || len(confluence) == 0:
		return jira
	case len(jira) > 0:
		// A number may be the id of an issue or of a page.
		if _, err := d.Client.Site(jira[0]).Item(ctx, item, nil); err == nil {
			return jira
		}
	}
	return confluence
}

func keep(hosts []*host.Host, wanted func(*host.Host) bool) []*host.Host {
	return slices.DeleteFunc(slices.Clone(hosts), func(h *host.Host) bool { return !wanted(h) })
}

func isAt(h *host.Host, site *url.URL) bool {
	base, err := url.Parse(h.BaseURL)
	return err == nil && strings.EqualFold(base.Host, site.Host) || strings.EqualFold(h.SiteName(), site.Host)
}

func (d *SiteDoctor) notInstalled(ctx context.Context, all []*host.Host, site *url.URL) []Finding {
	finding := aboutSite.found(Failed, "Countersign is not installed at %s, or not in the product that the item is in.", site.Host)
	switch {
	case !d.Config.AllowedSites.Allows(site.Scheme + "://" + site.Host):
		finding = finding.mend("Check the address. If it is right, add it to COUNTERSIGN_ALLOWED_SITES, and install the app.")
	case slices.ContainsFunc(all, func(h *host.Host) bool { return h.State == host.Pending }):
		finding = finding.mend("A Forge install has come, but not yet its site's address. Open Countersign's admin page there, and check again.")
	default:
		finding = finding.mend("Install the app as docs/install.md says. Forge may take three minutes to tell this service.")
	}
	refused, _ := d.Sightings.Of(ctx, host.AnyInstallation) // The installations were read from the same store.
	return append([]Finding{finding}, describeTokens(refused, d.Now())...)
}
