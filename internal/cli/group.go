package cli

import "github.com/spf13/cobra"

// commandGroup returns a command that only holds others.
func commandGroup(name, short string) *cobra.Command {
	return &cobra.Command{
		Use:   name,
		Short: short,
		// Without these, a misspelt subcommand would print the help and exit as if all were well.
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
}
