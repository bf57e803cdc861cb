package cli

import (
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/doctor"
	"github.com/countersign/countersign/internal/platform/emailaddr"
)

func doctorCommand() *cobra.Command {
	var mailTo string
	command := withSettings(&cobra.Command{
		Use:   "doctor",
		Short: "Check the store, keys, base URL, SMTP, OAuth and Forge, and say how to mend them",
		Long: "Check the store, keys, base URL, SMTP, OAuth and Forge, and say how to mend them.\n" +
			"Run it with the settings and as the user of `serve`. It sends no mail without --mail-to, and exits with 1 if a check fails.",
		Args: cobra.NoArgs,
	}, func(cmd *cobra.Command, _ []string, cfg *config.Config) error {
		sendsMail := cmd.Flags().Changed("mail-to")
		mailTo = strings.TrimSpace(mailTo)
		if sendsMail && !emailaddr.Valid(mailTo) {
			return errors.New("--mail-to must be one e-mail address, such as ada@example.com")
		}
		findings := doctor.Examine(cmd.Context(), cfg, time.Now())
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
		if err := table.Flush(); err != nil || failed == 0 {
			return err
		}
		return fmt.Errorf("%d of the checks failed", failed)
	})
	command.Flags().StringVar(&mailTo, "mail-to", "", "also send a real test mail to this `address`")
	return command
}
