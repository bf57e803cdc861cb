// Countersign is self-hosted approvals for Jira and Confluence Cloud.
package main

import (
	"os"

	"github.com/countersign/countersign/internal/cli"
)

func main() {
	os.Exit(cli.Main())
}
