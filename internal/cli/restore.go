package cli

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store/backup"
)

func restoreCommand() *cobra.Command {
	return withSettings(&cobra.Command{
		Use:   "restore FILE",
		Short: "Fill an empty store from a backup",
		Long: "Fill the store that the settings name from a file made by `backup`, and compare the two.\n" +
			"The store must be empty, so restore before the first `serve`.",
		Example: "  countersign restore countersign-monday.backup --data-dir ./restored",
		Args:    oneFile,
	}, func(cmd *cobra.Command, args []string, cfg *config.Config) error {
		archive, err := backup.Open(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		target := configuredStore(cfg)
		count, err := target.fill(cmd, archive.Records(cmd.Context()))
		if err != nil {
			return err
		}
		cmd.Printf("Restored %d records of %s into %s. The store matches the backup.\n", count, archive.CreatedAt.Format(time.RFC3339), target)
		if !slices.Contains(secretKeyIDs(cfg), archive.KeyID) {
			cmd.Printf("Before `serve`, set SECRET_KEY to the key that was in use at the backup, or put its file back at %s.\n"+
				"Without it, stored secrets cannot be read and links already sent do not work.\n", cfg.KeyFile())
		}
		return nil
	})
}

// secretKeyIDs returns the public ids of the configured secret keys, the current one first.
func secretKeyIDs(cfg *config.Config) []string {
	if cfg.SecretKey == "" {
		return nil
	}
	var known []string
	for _, key := range keyring.New(cfg.SecretKey, cfg.PreviousSecretKeys...).Keys(keyring.Links) {
		known = append(known, key.ID)
	}
	return known
}
