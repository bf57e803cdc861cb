package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/forge"
)

func forgeCommand() *cobra.Command {
	var options forge.Options
	var products []string
	initialize := &cobra.Command{
		Use:   "init DIR",
		Short: "Write the Forge app for this instance",
		Long: "Writes the Forge app through which a site installs this instance. Run it with the settings of `serve`.\n" +
			"Run it again after an upgrade or a change of settings: the registered app id is kept.",
		Example: "  countersign forge init countersign-app --base-url https://approvals.example.com",
		Args:    cobra.ExactArgs(1),
	}
	initialize.Flags().StringSliceVar(&products, "products", []string{"jira", "confluence"}, "where the app can be installed; with both, a site needs Jira")
	initialize.Flags().BoolVar(&options.PostFunction, "post-function", true, "include Jira's workflow post function, which needs Jira's admin scope")
	initialize.Flags().BoolVar(&options.Overwrite, "force", false, "replace files that were edited")

	group := commandGroup("forge", "Work with the Forge app")
	group.AddCommand(withSettings(initialize, func(cmd *cobra.Command, args []string, cfg *config.Config) error {
		if err := chooseProducts(&options, products); err != nil {
			return err
		}
		options.BaseURL, options.AppID = cfg.BaseURL, cfg.ForgeAppID
		options.GroupListing, options.EmailAddresses = cfg.JiraGroupListing, cfg.EmailAddressAccess
		appID, err := forge.Write(args[0], options)
		if err != nil {
			return err
		}
		if !cfg.HTTPS() {
			cmd.PrintErrf("Warning: Atlassian cannot reach %s. Set COUNTERSIGN_BASE_URL to the public https address and run this again.\n", cfg.BaseURL)
		}
		cmd.Printf("Wrote the Forge app for %s. Next, in %s:\n\n  %s\n", cfg.BaseURL, args[0], strings.Join(forgeSteps(cfg, options, appID), "\n  "))
		return nil
	}))
	return group
}

func chooseProducts(options *forge.Options, products []string) error {
	for _, product := range products {
		switch strings.ToLower(strings.TrimSpace(product)) {
		case "jira":
			options.Jira = true
		case "confluence":
			options.Confluence = true
		default:
			return fmt.Errorf("--products takes jira, confluence or both, and not %q", product)
		}
	}
	return nil
}

func forgeSteps(cfg *config.Config, options forge.Options, appID string) []string {
	steps := []string{"npm install && npm run build"}
	switch {
	case appID == "":
		steps = append(steps, "# Registering needs a Developer Space: make one in Atlassian's developer console, and accept its terms.",
			"forge register Countersign", "# Set COUNTERSIGN_FORGE_APP_ID to the id now in manifest.yml, and restart the service.")
	case cfg.ForgeAppID == "":
		steps = append(steps, "# Set COUNTERSIGN_FORGE_APP_ID="+appID+" and restart the service.")
	}
	environment := " --environment " + strings.ToLower(cfg.ForgeEnvironment)
	steps = append(steps, "forge deploy"+environment)
	steps = append(steps, "# Switch on sharing in the developer console, under Distribution. Until then only you can use the app.")
	install := "forge install" + environment + " --site YOUR-SITE.atlassian.net --product "
	if options.Jira {
		steps = append(steps, install+"jira")
	}
	if options.Confluence {
		steps = append(steps, install+"confluence")
	}
	if options.Jira && options.Confluence {
		steps = append(steps, "# To remove the app later, uninstall it from Confluence first, and then from Jira.")
	}
	if appID != "" {
		steps = append(steps, "# Where it is installed already, add --upgrade: a site keeps the old app until it accepts new permissions.")
	}
	return steps
}
