package forge

import "slices"

// scope is one permission, and the call or event that cannot do without it.
type scope struct {
	Name   string
	Reason string
	// AsUser scopes are also used in an approver's name while they are away.
	AsUser bool
	wanted bool
}

func (o Options) scopes() []scope {
	const asUser, asApp = true, false
	jira, confluence := o.Jira, o.Confluence
	all := []scope{
		{"read:app-system-token", "Calls Atlassian when nobody has a page open.", asApp, true},
		{"read:app-user-token", "Checks what the person at a page may do.", asApp, true},
		{"report:personal-data", "Learns which accounts were closed, to erase them.", asApp, true},

		{"read:jira-work", "Reads issues, their fields, and who may see them.", asUser, jira},
		{"write:jira-work", "Posts comments, sets the approval state, notifies and transitions.", asUser, jira},
		{"write:app-data:jira", "Writes the app's own read-only fields.", asApp, jira},
		{"read:jira-user", "Finds users and groups, and a user's groups.", asApp, jira},
		{"manage:jira-configuration", "Jira demands it for a post function, and for listing a group's members.", asApp, jira && (o.PostFunction || o.GroupListing)},
		{"read:email-address:jira", "Mails approvers whose profile hides their address.", asApp, jira && o.EmailAddresses},

		{"read:page:confluence", "Reads pages, as a user where restrictions shut the app out.", asUser, confluence},
		{"write:page:confluence", "Sets the approval state, which is a page property.", asUser, confluence},
		{"read:comment:confluence", "Looks for a comment before posting it again.", asUser, confluence},
		{"write:comment:confluence", "Posts comments.", asUser, confluence},
		{"read:space:confluence", "Finds spaces, and the site's address.", asApp, confluence},
		{"read:user:confluence", "Reads approvers' names, and whether they are active.", asApp, confluence},
		{"read:confluence-user", "Reads a user's groups, and whether they are an admin.", asUser, confluence},
		{"read:confluence-groups", "Finds groups and their members.", asApp, confluence},
		{"read:content-details:confluence", "Searches for users.", asApp, confluence},
		{"read:confluence-content.permission", "Asks who may see a page.", asUser, confluence},
		{"read:confluence-content.summary", "Hears that a page changed.", asApp, confluence},
		{"write:confluence-content", "Confluence demands it for hearing that a page was deleted.", asApp, confluence},
		{"read:email-address:confluence", "Mails approvers whose profile hides their address.", asApp, confluence && o.EmailAddresses},
	}
	return slices.DeleteFunc(all, func(s scope) bool { return !s.wanted })
}
