package cli

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/host"
)

const maxSitesListed = 10

func apikeyCommand() *cobra.Command {
	var site, name string
	var privilegeNames []string
	create := &cobra.Command{
		Use:     "create --site URL --name NAME --privileges LIST",
		Short:   "Create a key for the REST API and print it",
		Long:    "Prints only the key, which cannot be shown again. It works while `serve` runs.\n\nPrivileges:\n" + privilegeHelp(),
		Example: "  countersign apikey create --site https://example.atlassian.net --name pipeline --privileges approval.create,approval.read",
		Args:    cobra.NoArgs,
	}
	create.Flags().StringVar(&site, "site", "", "the site's address, ending in /wiki for Confluence")
	create.Flags().StringVar(&name, "name", "", "what the key is for, as the admin page and audit trails show it")
	create.Flags().StringArrayVar(&privilegeNames, "privileges", nil, "privileges separated by commas, or all")
	for _, flag := range []string{"site", "name", "privileges"} {
		_ = create.MarkFlagRequired(flag) // Fails only for an unknown flag.
	}

	group := commandGroup("apikey", "Work with keys of the REST API")
	group.AddCommand(withSettings(create, func(cmd *cobra.Command, _ []string, cfg *config.Config) error {
		privileges, err := apikey.ParsePrivileges(privilegeNames...)
		if err != nil {
			return err
		}
		backend, err := configuredStore(cfg).openExisting(cmd.Context())
		if err != nil {
			return err
		}
		defer backend.Close()
		h, err := activeHostAt(cmd.Context(), host.NewRegistry(backend), site)
		if err != nil {
			return err
		}
		_, text, err := apikey.New(backend, time.Now).Create(cmd.Context(), h.ID, name, privileges)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), text)
		return err
	}))
	return group
}

func privilegeHelp() string {
	var help strings.Builder
	for _, choice := range apikey.Choices() {
		fmt.Fprintf(&help, "  %-17s %s\n", choice.Privilege, choice.Description)
	}
	return help.String() + "  all               Every one of these."
}

// activeHostAt takes the newest, because an import leaves the earlier host at the same address.
func activeHostAt(ctx context.Context, hosts *host.Registry, site string) (*host.Host, error) {
	site = strings.TrimSpace(site)
	if !strings.Contains(site, "://") {
		site = "https://" + site
	}
	if parsed, err := url.Parse(site); err != nil || parsed.Host == "" {
		return nil, fmt.Errorf("--site must be an address such as https://example.atlassian.net, and not %q", site)
	}
	found, err := hosts.AtBaseURL(ctx, site)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(found, func(h *host.Host) bool { return h.State == host.Active }); i >= 0 {
		return found[i], nil
	}
	if len(found) > 0 {
		return nil, fmt.Errorf("the app is %s on %s; enable or install it there first", found[0].State, site)
	}
	return nil, notInstalled(ctx, hosts, site)
}

func notInstalled(ctx context.Context, hosts *host.Registry, site string) error {
	var others []string
	for h, err := range hosts.All(ctx) {
		if err != nil {
			return err
		}
		if h.State == host.Active && !slices.Contains(others, h.BaseURL) {
			others = append(others, h.BaseURL)
		}
		if len(others) == maxSitesListed {
			break
		}
	}
	if len(others) == 0 {
		return fmt.Errorf("the app is not installed on %s, nor on any site in this database; use the same DATA_DIR or DATABASE_URL as `serve`", site)
	}
	return fmt.Errorf("the app is not installed on %s; it is on:\n  %s", site, strings.Join(others, "\n  "))
}
