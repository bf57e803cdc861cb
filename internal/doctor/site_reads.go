package doctor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content"
)

func (e *examination) hasItem() bool { return e.item.RefID != "" }

func (e *examination) tryItem(ctx context.Context) {
	const about subject = "Read the item"
	if e.Item == "" {
		e.add(about.found(Off, "No %s was named, so the calls about one were not tried.", e.host.Product.ItemNoun()).
			mend("Name an issue by its key, or a page by its id."))
		return
	}
	scope, body, author := need{"READ", "read:page:confluence"}, "body", "authorId"
	if e.isJira() {
		scope, body, author = need{"READ", "read:jira-work"}, "description", "reporter"
	}
	item, err := e.site.Through(e.AccountID).Item(ctx, e.Item, []string{"title", body, author})
	if err == nil {
		_, err = content.Capture(&approval.Plan{BoundFields: []string{"title"}, SharedFields: []string{body}}, item.Fields)
	}
	if !e.try(about, scope, err, "Its title and text can be read and bound.") {
		return
	}
	e.item, e.AccountID = item, cmp.Or(e.AccountID, accountIn(item.Fields[author].Value))
	if !e.isJira() {
		if err := e.site.TryReadAs(ctx, "", item.RefID); err != nil {
			e.add(subject("Restrictions").found(Warning, "The page can be read only in a person's name, so results are not posted on it.").
				mend("%s", atlassian.RestrictionAdvice))
		}
	}
	_, err = e.site.Through(e.AccountID).HasComment(ctx, item.RefID, "Countersign ref none")
	e.try("Read comments", e.either("READ", "read:jira-work", "read:comment:confluence"), err, "No comment will be posted twice.")
	_, err = e.site.Container(ctx, item.ContainerID)
	e.try("Read its project or space", e.either("READ", "read:jira-work", "read:space:confluence"), err, "Definitions can be limited to it.")
	if issue, isIssue := e.site.(atlassian.IssueRehearsal); isIssue {
		e.tryTransitions(ctx, issue, scope)
	}
}

// accountIn reads Jira's user, or Confluence's bare account id.
func accountIn(value json.RawMessage) string {
	var user struct{ AccountID string }
	if json.Unmarshal(value, &user) != nil {
		_ = json.Unmarshal(value, &user.AccountID) // Anything else names nobody.
	}
	return user.AccountID
}

func (e *examination) tryTransitions(ctx context.Context, issue atlassian.IssueRehearsal, scope need) {
	const about subject = "List transitions"
	open, err := issue.OpenTransitions(ctx, e.item.RefID)
	if err == nil && open == 0 {
		e.add(about.found(Warning, "No transition of this issue is open to the app.").
			mend("For transition steps, give the app's user the permission Transition issues, and check the workflow's conditions."))
		return
	}
	e.try(about, scope, err, "Transitions open to the app: %d.", open)
}

func (e *examination) tryDirectory(ctx context.Context) {
	_, err := e.site.SearchUsers(ctx, "a")
	e.try("Search for users", e.either("READ", "read:jira-user", "read:content-details:confluence"), err, "The picker works.")
	_, err = e.site.SearchGroups(ctx, "a")
	e.try("Search for groups", e.either("READ", "read:jira-user", "read:confluence-groups"), err, "The picker works.")
	_, err = e.site.SearchContainers(ctx, "a")
	e.try("Search for projects or spaces", e.either("READ", "read:jira-work", "read:space:confluence"), err, "The picker works.")
	if e.isJira() {
		fields, err := e.site.Fields(ctx)
		e.try("List fields", need{"READ", "read:jira-work"}, err, "There are %d.", len(fields))
	}
}

func (e *examination) tryPerson(ctx context.Context) {
	const about subject = "Read a user"
	if e.AccountID == "" {
		e.add(about.found(Warning, "There is nobody to ask about, so users, permissions and impersonation were not tried.").
			mend("Name an item that has a reporter or author, or add --user ACCOUNT_ID."))
		return
	}
	scope := e.either("READ", "read:jira-user", "read:user:confluence")
	// With two ids this is the call for many users, which falls back to the one for one.
	users, err := e.site.Users(ctx, []string{e.AccountID, "unknown"})
	if err == nil && len(users) == 0 {
		e.add(about.found(Failed, "The site knows no account %s.", e.AccountID).mend("Name another with --user ACCOUNT_ID."))
		e.AccountID = ""
		return
	}
	e.try(about, scope, err, "Names can be read, and whether an account is active.")
	e.tryAddress(ctx)
	e.tryGroups(ctx)
	_, err = e.site.IsAdmin(ctx, e.AccountID)
	e.try("Check for an admin", e.either("READ", "read:jira-work", "read:confluence-user"), err, "The admin page can tell who may use it.")
	if e.hasItem() {
		e.tryPermissions(ctx)
	}
}

func (e *examination) tryAddress(ctx context.Context) {
	const about subject = "Read an address"
	scope := e.either("ACCESS_EMAIL_ADDRESSES", "read:email-address:jira", "read:email-address:confluence")
	address, err := e.site.Email(ctx, e.AccountID)
	switch hidden := err == nil && address == ""; {
	case hidden && e.Config.EmailAddressAccess:
		e.add(about.found(Warning, "The site does not tell this person's address.").
			mend("The app needs the scope %s, or in Forge %s, and a site admin must accept it.", scope.connect, scope.forge))
	case hidden:
		e.add(about.found(Off, "This person hides their address, so %s itself will tell them of approvals.", e.host.Product.Title()).
			mend("To mail such people, set COUNTERSIGN_EMAIL_ADDRESS_ACCESS."))
	default:
		e.try(about, scope, err, "Approvers can be mailed.")
	}
}

func (e *examination) tryGroups(ctx context.Context) {
	groups, err := e.site.GroupsOf(ctx, e.AccountID)
	if !e.try("Read a user's groups", e.either("READ", "read:jira-user", "read:confluence-user"), err, "Membership can be checked.") {
		return
	}
	const about subject = "List a group"
	if len(groups) == 0 {
		groups, _ = e.site.SearchGroups(ctx, "a") // A failure has been reported.
	}
	if len(groups) == 0 {
		e.add(about.found(Off, "No group was found to try.").mend("Name a member of one with --user ACCOUNT_ID."))
		return
	}
	scope := e.either("ADMIN", "manage:jira-configuration", "read:confluence-groups")
	_, err = e.site.GroupMembers(ctx, groups[0].ID, 0)
	switch unlisted := errors.Is(err, atlassian.ErrNotListable); {
	case unlisted && e.Config.JiraGroupListing:
		e.add(about.found(Failed, "Jira refuses to list a group's members.").
			mend("The app needs the scope %s, or in Forge %s, and a site admin must accept it.", scope.connect, scope.forge))
	case unlisted:
		e.add(about.found(Off, "Jira notifies a group itself, and membership is checked when someone decides.").
			mend("To mail each member, set COUNTERSIGN_JIRA_GROUP_LISTING."))
	default:
		e.try(about, scope, err, "Each member can be asked.")
	}
}

func (e *examination) tryPermissions(ctx context.Context) {
	const about subject = "Check permissions"
	scope := e.either("READ", "read:jira-work", "read:confluence-content.permission")
	rights, err := e.site.Rights(ctx, e.AccountID, e.item.RefID)
	switch {
	case err == nil && !rights.View:
		e.add(about.found(Warning, "The site says that this person cannot see the item, so acting as them was not tried.").
			mend("Name someone who can with --user ACCOUNT_ID. If this person can, please report it, with the summary."))
		e.AccountID = ""
		return
	case e.site.AsksAsUser():
		e.try(about+" (as each user)", scope, err, "The site tells only a user what they may do, so Countersign asks in their name.")
	default:
		e.try(about, scope, err, "The site tells the app what a user may do.")
	}
	e.try("Act as a user", scope, e.site.TryPermissionAs(ctx, e.AccountID, e.item.RefID), "Atlassian gives a user's token, and the site takes it.")
	if !e.isJira() {
		err := e.site.TryReadAs(ctx, e.AccountID, e.item.RefID)
		e.try("Read as a user", need{"READ", "read:page:confluence"}, err, "Restricted pages can be read.")
	}
}
