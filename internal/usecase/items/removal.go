package items

import (
	"context"
	"errors"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

var itemArchived, projectArchived = messages.New("item_archived"), messages.New("project_archived")

// removedError is the "not found" of an item whose fate is known. Its approval has been ended.
type removedError struct{ reason messages.Message }

func (e removedError) Error() string { return e.reason.String() }
func (removedError) Unwrap() error   { return atlassian.ErrNotFound }

// look is one reading of an approval's item.
type look struct {
	fieldIDs []string
	// viewer may have a restricted page read in their name, after the requester and before the approvers.
	viewer string
	// atProject also asks whether a readable issue's project is archived, which costs a call.
	atProject bool
}

// fetch reads the approval's item. Deleting or archiving a project or space sends no event for its items,
// so a reading that shows one ends the approval. One that shows nothing marks the content as unconfirmed.
func (s *Service) fetch(ctx context.Context, h *host.Host, a *approval.Approval, how look) (atlassian.Item, error) {
	item, readErr := s.deps.Site(h).Through(a.RequestedBy.AccountID, how.viewer).Through(a.Readers()...).Item(ctx, a.Item.RefID, how.fieldIDs)
	if readErr != nil && !base.IsGone(readErr) {
		return item, readErr
	}
	if a.RequestedBy.AccountID != "" && keptFromRequester(a, item) {
		item.Title = "" // The old one stays, since the requester's mail shows it.
	}
	reason, err := s.removalOf(ctx, h, a, item, readErr, how.atProject)
	var command approval.Command
	switch {
	case err != nil:
		return item, err
	case !reason.IsZero():
		command, readErr = removal(reason), removedError{reason}
	case readErr != nil:
		command = approval.ItemUnreadable{}
	default:
		return item, nil
	}
	if _, err := s.deps.Ledger.Apply(ctx, h, a.ID, command); err != nil {
		return item, err
	}
	return item, readErr
}

func keptFromRequester(a *approval.Approval, item atlassian.Item) bool {
	return item.ReadAs != "" && item.ReadAs != a.RequestedBy.AccountID
}

func removal(reason messages.Message) approval.Cancel {
	archived := reason.Equal(itemArchived) || reason.Equal(projectArchived)
	return approval.Cancel{Origin: approval.Origin{Channel: approval.ViaSystem}, ItemDeleted: true, Because: reason, Archived: archived}
}

// removalOf says why the approval cannot go on, or nothing. A finished approval keeps watching an item that may still change.
func (s *Service) removalOf(
	ctx context.Context, h *host.Host, a *approval.Approval, item atlassian.Item, readErr error, atProject bool,
) (reason messages.Message, err error) {
	switch {
	case errors.Is(readErr, atlassian.ErrTrashed):
		return messages.New("item_deleted"), nil
	case a.Status != approval.InProgress && (!a.Item.Deleted || a.Status == approval.Approved):
		return reason, nil
	case item.Archived:
		return itemArchived, nil
	}
	containerID := a.Item.ContainerID
	if readErr == nil {
		if h.Product != host.Jira || !atProject && !a.Item.Deleted {
			return reason, nil
		}
		containerID = item.ContainerID
	}
	if containerID == "" {
		return reason, nil
	}
	state, err := s.deps.Site(h).ContainerState(ctx, containerID)
	switch {
	case state == atlassian.ContainerArchived:
		return projectArchived, nil
	case readErr == nil:
		return reason, nil // The issue is there, whatever is said of its project.
	case state == atlassian.ContainerGone && h.Product == host.Jira:
		return messages.New("project_gone"), nil
	case state == atlassian.ContainerGone:
		return messages.New("space_gone"), nil
	}
	return reason, err
}
