package atlassian

import (
	"context"
	"errors"
	"net/http"
	"slices"
)

// RestrictionAdvice is what to do about ErrHidden in Confluence.
const RestrictionAdvice = "If it is restricted, add Countersign to this page's restrictions, with the right to edit."

// maxReaders bounds what one read of a restricted page can cost.
const maxReaders = 6

// contentKind is a page or a blog post. They share their ids, but each has routes of its own.
type contentKind struct {
	route string
	// parentField names the content in a new comment.
	parentField string
}

var (
	pageKind     = contentKind{"/api/v2/pages/{id}", "pageId"}
	blogPostKind = contentKind{"/api/v2/blogposts/{id}", "blogPostId"}
)

func (c confluence) Through(accountIDs ...string) Site {
	c.readers = slices.Clone(c.readers)
	for _, id := range accountIDs {
		if id != "" && len(c.readers) < maxReaders && !slices.Contains(c.readers, id) {
			c.readers = append(c.readers, id)
		}
	}
	return c
}

// kindsOf lists what the content may be, the likelier first.
func (c confluence) kindsOf(refID string) []contentKind {
	if known, _ := c.kinds.Last(c.key(refID)); known == blogPostKind {
		return []contentKind{blogPostKind, pageKind}
	}
	return []contentKind{pageKind, blogPostKind}
}

// asEitherKind reads content whose kind may be unknown, and remembers the kind that answers.
func (c confluence) asEitherKind(refID string, read func(contentKind) error) (err error) {
	for _, kind := range c.kindsOf(refID) {
		err = read(kind)
		if err == nil {
			c.kinds.Put(c.key(refID), kind)
		}
		if !isRefusal(err, http.StatusNotFound) {
			break
		}
	}
	return err
}

// asAnyReader makes a call as the app and, if a restriction may have shut the app out, as each of the readers.
func (c confluence) asAnyReader(try func(as string) error) error {
	err := try("")
	if !isRefusal(err, http.StatusNotFound, http.StatusForbidden) {
		return err
	}
	for _, accountID := range c.readers {
		if err := try(accountID); !errors.Is(err, ErrCannotImpersonate) {
			return err
		}
	}
	return hiddenPage()
}

func (c confluence) ContainerState(ctx context.Context, id string) (ContainerState, error) {
	// An archived space leaves its pages as they are, so only its absence counts.
	err := c.do(ctx, call{route: spacesRoute + "/{id}", ids: []string{id}})
	if errors.Is(err, ErrNotFound) {
		return ContainerGone, nil
	}
	return ContainerOpen, err
}

func hiddenPage() *Error {
	return &Error{
		Status: http.StatusNotFound, Cause: ErrHidden,
		Message: "Confluence has no such page, or keeps Countersign from it. " + RestrictionAdvice,
	}
}
