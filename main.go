// Countersign is self-hosted approvals for Jira and Confluence Cloud.
package main

import (
	_ "embed"
	"os"

	"github.com/countersign/countersign/internal/app"
	"github.com/countersign/countersign/internal/cli"
)

var (
	//go:embed atlassian-connect.json
	jiraDescriptor []byte
	//go:embed atlassian-connect-confluence.json
	confluenceDescriptor []byte
)

func main() {
	os.Exit(cli.Main(app.Descriptors{Jira: jiraDescriptor, Confluence: confluenceDescriptor}))
}
