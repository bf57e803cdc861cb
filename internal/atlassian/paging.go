package atlassian

import (
	"context"
	"iter"
	"maps"
	"net/url"
	"strconv"
)

// maxPages stops a list that never ends.
const maxPages = 1000

// suggestions is how many matches a picker gets.
const suggestions = 20

// page is one reply of a list, in any of Atlassian's formats.
type page[T any] struct {
	Values   []T
	Comments []T
	Results  []T
	IsLast   *bool
	Total    *int
	Limit    int
	Links    struct{ Next string } `json:"_links"`
}

func (p *page[T]) items() []T { return append(append(p.Values, p.Comments...), p.Results...) }

// pager turns a query into the one for the next page, given how many items were read so far.
// It reports false at the end.
type pager[T any] func(query url.Values, last *page[T], read int) bool

// byStartAt pages Jira, which may send fewer items than asked for before the end.
func byStartAt[T any](query url.Values, last *page[T], read int) bool {
	query.Set("startAt", strconv.Itoa(read))
	if last.IsLast != nil {
		return !*last.IsLast
	}
	return last.Total == nil || read < *last.Total
}

// byStart pages Confluence v1, where not every list has a link to its next page.
func byStart[T any](query url.Values, last *page[T], read int) bool {
	query.Set("start", strconv.Itoa(read))
	return last.Links.Next != "" || len(last.Results) >= last.Limit
}

// byCursor pages Confluence v2. Only the cursor is taken from the link, so a reply cannot steer the next call.
func byCursor[T any](query url.Values, last *page[T], _ int) bool {
	next, err := url.Parse(last.Links.Next)
	if err != nil {
		return false
	}
	query.Set("cursor", next.Query().Get("cursor"))
	return query.Get("cursor") != ""
}

// list yields every item of a list, reading no page that the caller does not reach.
func list[T any](ctx context.Context, s *session, c call, pointsEach int, advance pager[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		c.query = maps.Clone(c.query)
		read := 0
		for range maxPages {
			var current page[T]
			c.into, c.points = &current, func() int { return pointsEach * len(current.items()) }
			if err := s.do(ctx, c); err != nil {
				yield(none, err)
				return
			}
			items := current.items()
			for _, item := range items {
				if !yield(item, nil) {
					return
				}
			}
			// A page can be empty yet link to another, when all that was on it is hidden from the app.
			if read += len(items); len(items) == 0 && current.Links.Next == "" || !advance(c.query, &current, read) {
				return
			}
		}
		yield(none, &Error{Message: s.host.Product.Title() + " sent a list without an end."})
	}
}

// gather converts a list's items, leaves out those that convert declines, and stops once it has
// more than limit. A negative limit is none.
func gather[T, R any](items iter.Seq2[T, error], limit int, convert func(T) (R, bool)) ([]R, error) {
	var kept []R
	for item, err := range items {
		if err != nil {
			return nil, err
		}
		if converted, keep := convert(item); keep {
			kept = append(kept, converted)
		}
		if limit >= 0 && len(kept) > limit {
			break
		}
	}
	return kept, nil
}

const noLimit = -1

func asIs[T any](item T) (T, bool) { return item, true }

// contains reports whether any item of a list matches.
func contains[T any](items iter.Seq2[T, error], matches func(T) bool) (bool, error) {
	for item, err := range items {
		if err != nil || matches(item) {
			return err == nil, err
		}
	}
	return false, nil
}
