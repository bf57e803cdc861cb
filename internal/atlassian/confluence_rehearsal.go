package atlassian

import (
	"context"
)

var _ Rehearsal = confluence{}

func (c confluence) TryPermissionAs(ctx context.Context, accountID, refID string) error {
	return c.do(ctx, permissionCheck(accountID, accountID, "read", refID))
}

func (c confluence) TryReadAs(ctx context.Context, as, refID string) error {
	return c.asEitherKind(refID, func(kind contentKind) error {
		return c.do(ctx, call{route: kind.route, ids: []string{refID}, as: as})
	})
}

func (c confluence) TryComment(ctx context.Context, as, refID string) (bool, error) {
	const route = footerCommentsRoute + "/{id}"
	if !c.mayDelete(ctx, route, noSuchID) {
		return false, c.writeNothing(ctx, as, func() error { return c.AddComment(ctx, refID, as, Comment{}) })
	}
	answer, err := c.postComment(ctx, refID, as, rehearsalComment.storage())
	if err != nil {
		return false, perhapsLeft(err)
	}
	return true, c.remove(ctx, as, route, idIn(answer))
}

// TryProperty writes twice, because a new property and a changed one take different calls.
func (c confluence) TryProperty(ctx context.Context, as, refID string) (bool, error) {
	property, err := c.readProperty(ctx, as, refID, rehearsalProperty)
	if err != nil {
		return false, err
	}
	property, err = c.writeProperty(ctx, as, refID, rehearsalProperty, 1, property)
	if err != nil {
		return false, perhapsLeft(err)
	}
	_, err = c.writeProperty(ctx, as, refID, rehearsalProperty, 2, property)
	if left := c.remove(ctx, as, property.route+"/{id}", refID, property.ID); left != nil {
		return true, left
	}
	return true, err
}
