package cli

import (
	"fmt"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/doctor"
)

func doctorCommand() *cobra.Command {
	return withSettings(&cobra.Command{
		Use:   "doctor",
		Short: "Check the store, keys, base URL, SMTP, OAuth and Forge, and say how to mend them",
		Long: "Check the store, keys, base URL, SMTP, OAuth and Forge, and say how to mend them.\n" +
			"Run it with the settings and as the user of `serve`. It sends no mail, and exits with 1 if a check fails.",
		Args: cobra.NoArgs,
	}, func(cmd *cobra.Command, _ []string, cfg *config.Config) error {
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		failed := 0
		for _, finding := range doctor.Examine(cmd.Context(), cfg, time.Now()) {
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
}
