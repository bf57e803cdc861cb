package apikey

import (
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/platform/fault"
)

// Privilege is one thing that a key may do. None lets a key decide.
type Privilege string

// The privileges.
const (
	ReadDefinitions  Privilege = "definition.read"
	WriteDefinitions Privilege = "definition.write"
	ReadApprovals    Privilege = "approval.read"
	CreateApprovals  Privilege = "approval.create"
	ManageApprovals  Privilege = "approval.manage"
	ManageSettings   Privilege = "settings.manage"
	GetLinks         Privilege = "links.get"
)

// Choice is one line of the checklist for a new key.
type Choice struct {
	Privilege   Privilege
	Label       string
	Description string
	// Default says whether the line starts ticked.
	Default bool
}

// Choices lists every privilege, in the order of the checklist.
func Choices() []Choice {
	return []Choice{
		{ReadApprovals, "Read Approvals", "Read and list approvals, their audit trails and receipts, and export them.", true},
		{CreateApprovals, "Start Approvals", "Start an approval on any issue or page that the app can see.", true},
		{ManageApprovals, "Manage Approvals", "Cancel and restart approvals, and send reminders.", false},
		{ReadDefinitions, "Read Definitions", "Read, list and export definitions.", true},
		{WriteDefinitions, "Write Definitions", "Create, import, change and delete definitions.", false},
		{ManageSettings, "Manage Settings", "Read and change the site's settings, webhooks and everyone's delegations.", false},
		{GetLinks, "Get Step Action Links", "Get signed links with which a logged-in, eligible approver decides a step.", false},
	}
}

// Label is the privilege's name in the checklist.
func (p Privilege) Label() string {
	for _, choice := range Choices() {
		if choice.Privilege == p {
			return choice.Label
		}
	}
	return string(p)
}

// ParsePrivileges reads names in any case, each of which may be a list separated by commas or
// spaces. "all" stands for every privilege.
func ParsePrivileges(names ...string) ([]Privilege, error) {
	asked := strings.Fields(strings.ToLower(strings.ReplaceAll(strings.Join(names, " "), ",", " ")))
	known := []string{}
	var privileges []Privilege
	for _, choice := range Choices() {
		known = append(known, string(choice.Privilege))
		if slices.Contains(asked, "all") || slices.Contains(asked, string(choice.Privilege)) {
			privileges = append(privileges, choice.Privilege)
		}
	}
	var bad fault.Fields
	for _, name := range asked {
		if name != "all" && !slices.Contains(known, name) {
			bad.Add("privileges", "%.40q is not one of %s or all", name, strings.Join(known, ", "))
		}
	}
	if err := bad.Err("The privileges are not valid."); err != nil {
		return nil, err
	}
	return privileges, nil
}
