package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/store/backup"
)

func copyStoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "copy-store [--from STORE] [--to STORE]",
		Short: "Copy everything from SQLite to MongoDB, or back",
		Long: "Copy every record into an empty store, then read both again and compare them. Stop the service first.\n" +
			"A STORE is a mongodb:// address or a SQLite data folder. The one left out is the store that the settings name,\n" +
			"which keeps a password off the command line.",
		Example: "  countersign copy-store --to mongodb://localhost/countersign\n" +
			"  COUNTERSIGN_DATABASE_URL=mongodb://... countersign copy-store --from ./data",
		// Cobra's own refusal would repeat the argument, which may hold a password.
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return errors.New("name the stores with --from and --to")
			}
			return nil
		},
	}
	from := cmd.Flags().String("from", "", "the store to read (default: the one in the settings)")
	to := cmd.Flags().String("to", "", "the empty store to fill (default: the one in the settings)")
	return withSettings(cmd, func(cmd *cobra.Command, _ []string, cfg *config.Config) error {
		source, sourceErr := parseStore("--from", *from, cfg)
		target, targetErr := parseStore("--to", *to, cfg)
		if err := errors.Join(sourceErr, targetErr); err != nil {
			return err
		}
		if source == target {
			return errors.New("name a second store with --to or --from: a mongodb:// address or a SQLite data folder")
		}
		original, err := source.openExisting(cmd.Context())
		if err != nil {
			return err
		}
		defer original.Close()
		count, err := target.fill(cmd, backup.Of(cmd.Context(), original))
		if err != nil {
			return err
		}
		cmd.Printf("Copied %d records from %s to %s. The two stores match.\n", count, source, target)
		cmd.Println("Run the new store with the same secret key: set SECRET_KEY to its old value, or to the text of secret.key in the old data folder.")
		return nil
	})
}
