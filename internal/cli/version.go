package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/internal/platform/buildinfo"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version and the commit it was built from",
		Args:  cobra.NoArgs,
		Run:   func(cmd *cobra.Command, _ []string) { cmd.Println(versionLine()) },
	}
}

func versionLine() string {
	build := buildinfo.Read()
	return fmt.Sprintf("countersign %s (commit %s, %s, %s/%s)", build.Version, build.Commit, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
