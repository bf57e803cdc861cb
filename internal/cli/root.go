// Package cli is the countersign command line: one file for each command.
package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/internal/app"
)

// Main runs the command that the process's arguments name, and returns its exit status.
// The first interrupt cancels the command's context; a second one ends the process at once.
func Main(descriptors app.Descriptors) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	if err := newRoot(descriptors).ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "countersign:", err)
		return 1
	}
	return 0
}

func newRoot(descriptors app.Descriptors) *cobra.Command {
	root := &cobra.Command{
		Use:           "countersign",
		Short:         "Approvals for Jira and Confluence Cloud that people outside the site can take part in",
		Version:       versionLine(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetOut(os.Stdout)
	root.SetVersionTemplate("{{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	root.AddCommand(
		serveCommand(descriptors),
		apikeyCommand(),
		forgeCommand(),
		demoCommand(descriptors),
		auditCommand(),
		doctorCommand(),
		damagedCommand(),
		rotateKeysCommand(),
		backupCommand(),
		restoreCommand(),
		copyStoreCommand(),
		versionCommand(),
	)
	return root
}
