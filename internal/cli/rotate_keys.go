package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/app"
)

func rotateKeysCommand() *cobra.Command {
	return withSettings(&cobra.Command{
		Use:   "rotate-keys",
		Short: "Encrypt every stored secret again under the current secret key",
		Long: `Encrypt every stored secret again under the current secret key.

To change the key:
  1. Put the new key in SECRET_KEY and the old one in PREVIOUS_SECRET_KEYS, and restart serve.
  2. Run this command with those settings. It works while serve runs, and can be repeated.
  3. Once the links that were sent before have expired, remove the old key.

With several replicas, first give all of them the new key in PREVIOUS_SECRET_KEYS.`,
		Args: cobra.NoArgs,
	}, func(cmd *cobra.Command, _ []string, cfg *config.Config) error {
		if cfg.SecretKey == "" {
			return fmt.Errorf("SECRET_KEY is unset and there is no %s; use the settings and the folder of `serve`", cfg.KeyFile())
		}
		// A new, empty store would report success, and the old key would be thrown away too soon.
		backend, err := configuredStore(cfg).openExisting(cmd.Context())
		if err != nil {
			return err
		}
		if err := backend.Close(); err != nil {
			return err
		}
		service, err := app.New(cmd.Context(), cfg, app.Options{Logger: newLogger(cmd, cfg)})
		if err != nil {
			return err
		}
		defer service.Close()
		count, err := service.RotateKeys(cmd.Context())
		if err != nil {
			return fmt.Errorf("keep the previous keys: %d installations were moved to the current key, but not these:\n%w", count, err)
		}
		cmd.Printf("The secrets of every installation (%d) are now under the current key.\n", count)
		if len(cfg.PreviousSecretKeys) > 0 {
			cmd.Println("Keep PREVIOUS_SECRET_KEYS until the links that were sent before have expired, and with any older backup.")
		}
		return nil
	})
}
