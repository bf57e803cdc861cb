// Package atlassian calls Jira and Confluence. It hides which product a host is, where the two
// agree, and whether the host came by Connect or by Forge.
package atlassian

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/countersign/countersign/internal/approval"
)

// Errors that a caller acts on. Every other failure is an *Error.
var (
	// ErrNotFound also means "not visible to the caller".
	ErrNotFound = errors.New("not found in Atlassian")
	// ErrHidden is the ErrNotFound of a page that a restriction may be keeping from the app.
	ErrHidden = fmt.Errorf("perhaps restricted: %w", ErrNotFound)
	// ErrTrashed is the ErrNotFound of a page that Confluence says is in the trash.
	ErrTrashed = fmt.Errorf("in the trash: %w", ErrNotFound)
	// ErrClosed means that the workflow has the transition, but one of its conditions fails for now.
	ErrClosed = errors.New("the transition is closed")
	// ErrCannotImpersonate is a clear refusal to act as a user. Nothing was written.
	ErrCannotImpersonate = errors.New("not allowed to act as this user")
	// ErrNotListable means that the app lacks the scope to list a group's members.
	ErrNotListable = errors.New("the group's members cannot be listed")
	// ErrNoToken means that Forge has not sent a valid system token. Nothing was sent.
	ErrNoToken = errors.New("no valid Forge token")
)

// Error is a failed call. Message is fit for an admin and holds no secret.
type Error struct {
	// Status is the HTTP status, or 0 if there was no reply.
	Status  int
	Message string
	// Temporary failures may pass by themselves: no reply, 408, 429, 5xx, a missing Forge token,
	// and 401 or 403 just after an install.
	Temporary  bool
	RetryAfter time.Duration
	// Cause is for errors.Is, and may be one of this package's errors.
	Cause error
}

func (e *Error) Error() string { return e.Message }
func (e *Error) Unwrap() error { return e.Cause }

// Item is an issue or page as it is now.
type Item struct {
	approval.Item
	// Fields holds the fields asked for that exist, by id. "title" works in both products. A page
	// also has "body" (an Atlassian document, as JSON), "status", "authorId", "ownerId" and "spaceId".
	Fields map[string]Field
	// Archived is about the item itself, and not its project or space.
	Archived bool
	// ReadAs is the account in whose name a restricted page was read. It is empty for the app's own reading.
	ReadAs string
}

// ContainerState is what has become of a project or space.
type ContainerState int

// The states of a project or space.
const (
	ContainerOpen ContainerState = iota
	ContainerArchived
	// ContainerGone is deleted, or closed to the app: Atlassian does not say which.
	ContainerGone
)

// Field is one field with its value in Atlassian's JSON.
type Field struct {
	Name  string
	Value json.RawMessage
}

// User is an Atlassian account. Email is empty where privacy settings hide it.
type User struct {
	AccountID string
	Name      string
	Email     string
	Active    bool
	// Customer accounts can use a service project's portal only.
	Customer bool
}

// Named is a group, project, space or field.
type Named struct {
	ID   string
	Key  string
	Name string
}

// Rights are what one user may do with one item.
type Rights struct {
	View bool
	Edit bool
	// Administer is for the item's project, where the product tells.
	Administer bool
}

// Comment is plain text, never read as markup.
type Comment struct {
	Paragraphs []string
	// Quote, if set, follows the paragraphs and keeps its line breaks.
	Quote string
	// Footer closes the comment in small print, and holds the marker that HasComment looks for.
	Footer string
}

// Notice asks Atlassian to tell users whose address is hidden: by mail from Jira, by a mention in Confluence.
type Notice struct {
	AccountID  string
	GroupIDs   []string
	Subject    string
	Paragraphs []string
	Links      []Link
	Footer     string
}

// Link is a labelled URL.
type Link struct {
	Label string
	URL   string
}

// Site is one host's REST API. Calls are made as the app unless they name a user to act as.
// Answers about users, rights, groups and containers are cached for five minutes and duplicate
// calls are collapsed, because all sites share one quota. Lists are read to their end.
type Site interface {
	// Through returns the Site that, where a page's restrictions shut the app out, reads the page and
	// writes its property as the first of these people who may. What it reads is theirs to see.
	Through(accountIDs ...string) Site
	// Item reads an issue by id or key, or a page or blog post by id. It is never cached. A trashed page is not found.
	Item(ctx context.Context, ref string, fieldIDs []string) (Item, error)
	User(ctx context.Context, accountID string) (User, error)
	// RenewUser spares the quota a reading of the user, whose name and address may stand if they were read
	// after the given time and mayStand agrees. That the account is still active is confirmed in a way that costs no points.
	RenewUser(ctx context.Context, accountID string, readAfter time.Time, mayStand func() bool)
	// Users leaves out unknown accounts.
	Users(ctx context.Context, accountIDs []string) ([]User, error)
	// Email asks the e-mail API if the instance may use it. It is empty if the address is hidden.
	Email(ctx context.Context, accountID string) (string, error)
	CanView(ctx context.Context, accountID, refID string) (bool, error)
	// Rights shares its cache, and in Jira its one call, with CanView.
	Rights(ctx context.Context, accountID, refID string) (Rights, error)
	IsAdmin(ctx context.Context, accountID string) (bool, error)
	GroupsOf(ctx context.Context, accountID string) ([]Named, error)
	// GroupMembers returns the active people in a group, or ErrNotListable. It is never cached,
	// and stops once it has more than limit.
	GroupMembers(ctx context.Context, groupID string, limit int) ([]User, error)

	SearchUsers(ctx context.Context, query string) ([]User, error)
	SearchGroups(ctx context.Context, query string) ([]Named, error)
	// Container reads a project or space by id or key.
	Container(ctx context.Context, ref string) (Named, error)
	// ContainerState is never cached.
	ContainerState(ctx context.Context, id string) (ContainerState, error)
	SearchContainers(ctx context.Context, query string) ([]Named, error)
	// Fields lists the fields that can be bound, shared or read for approvers.
	Fields(ctx context.Context) ([]Named, error)

	// AddComment posts as the user, or as the app if asAccountID is empty. It never retries an unclear failure.
	// In Jira the comment is internal, which keeps it from a service project's customers.
	AddComment(ctx context.Context, refID, asAccountID string, comment Comment) error
	// HasComment reports whether any comment on the item holds the marker.
	HasComment(ctx context.Context, refID, marker string) (bool, error)
	SetProperty(ctx context.Context, refID, key string, value any) error
	// Transition moves an issue to a status, given by name or id. Being there already is success.
	// via, if set, names the transition to take.
	Transition(ctx context.Context, refID, to, via string) error
	Notify(ctx context.Context, refID string, notice Notice) error
}
