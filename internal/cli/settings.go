package cli

import (
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/platform/logging"
)

// withSettings gives cmd the settings flags, and makes it call run with the loaded settings.
// A command that signs or seals calls cfg.EnsureSecretKey first.
func withSettings(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, cfg *config.Config) error) *cobra.Command {
	config.AddFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := config.Load(os.Environ(), cmd.Flags())
		if err != nil {
			return err
		}
		return run(cmd, args, cfg)
	}
	return cmd
}

// newLogger logs to standard error, so that standard output holds only a command's result.
func newLogger(cmd *cobra.Command, cfg *config.Config) *slog.Logger {
	return logging.New(cmd.ErrOrStderr(), cfg.LogLevel, cfg.LogFormat)
}
