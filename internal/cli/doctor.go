package cli

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/doctor"
	"github.com/countersign/countersign/internal/platform/emailaddr"
)

func doctorCommand() *cobra.Command {
	var mailTo, site string
	var trial doctor.Trial
	command := withSettings(&cobra.Command{
		Use:   "doctor",
		Short: "Check the store, keys, base URL, SMTP, OAuth and Forge, and say how to mend them",
		Long: "Check the store, keys, base URL, SMTP, OAuth and Forge, and say how to mend them.\n" +
			"With --site it also tries each call on that site, and says which events and tokens it has sent.\n" +
			"Run it with the settings and as the user of `serve`. It sends no mail without --mail-to, and exits with 1 if a check fails.",
		Args: cobra.NoArgs,
	}, func(cmd *cobra.Command, _ []string, cfg *config.Config) error {
		sendsMail := cmd.Flags().Changed("mail-to")
		mailTo = strings.TrimSpace(mailTo)
		if sendsMail && !emailaddr.Valid(mailTo) {
			return errors.New("--mail-to must be one e-mail address, such as ada@example.com")
		}
		address, err := siteToTry(cmd, site, trial)
		if err != nil {
			return err
		}
		findings := doctor.Examine(cmd.Context(), cfg, time.Now())
		if address != nil {
			trial.Item, trial.AccountID = strings.TrimSpace(trial.Item), strings.TrimSpace(trial.AccountID)
			findings = append(findings, doctor.ExamineSite(cmd.Context(), cfg, address, trial)...)
		}
		if sendsMail {
			findings = append(findings, doctor.SendTestMail(cmd.Context(), cfg, mailTo))
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		failed := 0
		for _, finding := range findings {
			fmt.Fprintf(table, "%s\t%s\t%s\n", finding.Grade, finding.Subject, finding.Text)
			if finding.Mend != "" {
				fmt.Fprintf(table, "\t\t-> %s\n", finding.Mend)
			}
			if finding.Grade == doctor.Failed {
				failed++
			}
		}
		if err := table.Flush(); err != nil {
			return err
		}
		if address != nil {
			fmt.Fprintf(cmd.OutOrStdout(), "\nSummary, safe to paste into a bug report:\n%s", doctor.Summary(findings))
		}
		if failed == 0 {
			return nil
		}
		return fmt.Errorf("%d of the checks failed", failed)
	})
	command.Flags().StringVar(&mailTo, "mail-to", "", "also send a real test mail to this `address`")
	command.Flags().StringVar(&site, "site", "", "also try each call on the installed site at this `URL`")
	command.Flags().StringVar(&trial.Item, "item", "", "the issue's `key`, or the page's id, to try them on")
	command.Flags().StringVar(&trial.AccountID, "user", "", "the `account id` to act as (default: the item's reporter or author)")
	command.Flags().BoolVar(&trial.Write, "write", false, "also try the calls that write, and remove what they wrote")
	return command
}

// siteToTry returns nil if the flags name no site.
func siteToTry(cmd *cobra.Command, site string, trial doctor.Trial) (*url.URL, error) {
	switch hasSite := cmd.Flags().Changed("site"); {
	case !hasSite && trial != doctor.Trial{}:
		return nil, errors.New("--item, --user and --write need --site")
	case !hasSite:
		return nil, nil
	case trial.Write && strings.TrimSpace(trial.Item) == "":
		return nil, errors.New("--write needs --item, the issue or page to write on")
	}
	return doctor.ParseSite(site)
}
