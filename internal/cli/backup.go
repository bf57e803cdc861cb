package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/backup"
)

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save the whole store to one file, while the service runs",
		Long: "Save the whole store to one compressed, checksummed file that restores into SQLite or MongoDB.\n" +
			"The service may keep running. The secret key is not in the file.",
		Example: "  countersign backup countersign-monday.backup",
		Args:    oneFile,
	}
	force := cmd.Flags().Bool("force", false, "replace FILE if it is an earlier backup")
	return withSettings(cmd, func(cmd *cobra.Command, args []string, cfg *config.Config) error {
		path := args[0]
		if err := checkBackupPath(cmd, path, *force); err != nil {
			return err
		}
		source, err := configuredStore(cfg).openExisting(cmd.Context())
		if err != nil {
			return err
		}
		defer source.Close()
		var keyID string
		if known := secretKeyIDs(cfg); len(known) > 0 {
			keyID = known[0]
		}
		records := progress(cmd).Of("Saving", backup.Of(cmd.Context(), source))
		archive, err := backup.Save(cmd.Context(), path, records, time.Now(), keyID)
		if err != nil {
			return fmt.Errorf("no backup was saved: %w", err)
		}
		cmd.Printf("Saved %d records to %s.\n", archive.Count, path)
		if _, atOneInstant := source.(store.Snapshotter); !atOneInstant {
			cmd.Println("Each record is whole, but on MongoDB they are read one after another, not at one instant.")
		}
		cmd.Printf("The secret key is not in this file, and a restore needs it: keep a copy of SECRET_KEY (or of %s) somewhere else.\n", cfg.KeyFile())
		return nil
	})
}

// checkBackupPath lets --force replace nothing but a backup, so that a slip cannot destroy the database or its key.
func checkBackupPath(cmd *cobra.Command, path string, force bool) error {
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return fmt.Errorf("the folder for the backup: %w", err)
	}
	if _, err := os.Lstat(path); os.IsNotExist(err) {
		return nil
	}
	if !force {
		return fmt.Errorf("%s exists; choose another name, or add --force to replace an earlier backup", path)
	}
	if _, err := backup.Open(cmd.Context(), path); err != nil {
		return fmt.Errorf("--force replaces only an earlier backup: %w", err)
	}
	return nil
}

func oneFile(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("name one file: countersign %s", cmd.Use)
	}
	return nil
}

func progress(cmd *cobra.Command) *backup.Progress {
	return &backup.Progress{To: cmd.ErrOrStderr(), Now: time.Now}
}
