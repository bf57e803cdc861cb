package api

import (
	"encoding/json"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase"
)

// ByID is the input of an operation on one record. Huma reads only exported embedded types.
type ByID struct {
	ID string `path:"id"`
}

// Paged is the input of a list.
type Paged struct {
	Cursor string `query:"cursor" pattern:"^[0-9A-Z]{26}$" doc:"The nextCursor of the page before."`
	Limit  int    `query:"limit" minimum:"1" maximum:"200" default:"50" doc:"The most entries on a page."`
}

func (p Paged) paging() usecase.Paging { return usecase.Paging{Cursor: p.Cursor, Limit: p.Limit} }

type replacement[T any] struct {
	ByID
	Body T
}

// Stamps are what the service sets. A body may carry them, so that a reply can be sent back.
type Stamps struct {
	ID        string `json:"id,omitempty" doc:"Ignored."`
	HostID    string `json:"hostId,omitempty" doc:"The site that the record was read from."`
	CreatedAt string `json:"createdAt,omitempty" doc:"Ignored."`
	UpdatedAt string `json:"updatedAt,omitempty" doc:"Ignored."`
}

// Warned is part of a reply that took a plan.
type Warned struct {
	Warnings []fault.Field `json:"warnings,omitempty" doc:"What was accepted, but may not do what you mean. Ignored in a request."`
}

type reply[T any] struct {
	Body T
}

type created[T any] struct {
	Location string `header:"Location" doc:"The address of the new record."`
	Body     T
}

func (s *server) location(collection, id string) string {
	return s.BaseURL + prefix + collection + "/" + id
}

type list[T any] struct {
	Result     []T     `json:"result"`
	NextCursor *string `json:"nextCursor" doc:"The cursor for the next page, or null at the end. A page before the end may be short."`
	PassedOver int     `json:"passedOver,omitempty" doc:"How many damaged records this page leaves out. Absent if none."`
}

func listOf[Stored, Public any](page store.Page[Stored], public func(*Stored) Public) *reply[list[Public]] {
	body := list[Public]{Result: make([]Public, len(page.Items)), PassedOver: len(page.Damaged)}
	for i, item := range page.Items {
		body.Result[i] = public(item)
	}
	if page.Next != "" {
		body.NextCursor = &page.Next
	}
	return &reply[list[Public]]{body}
}

// atlassianID is the id or key of an issue, page, project or space. Scripts often hold an id as a number.
type atlassianID string

// UnmarshalJSON never fails, so that the rest of the body is still read. The schema refuses other shapes.
func (id *atlassianID) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) != nil {
		text = string(data)
	}
	*id = atlassianID(strings.TrimSpace(text))
	return nil
}

// Schema is for huma.
func (atlassianID) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{AnyOf: []*huma.Schema{{Type: huma.TypeString}, {Type: huma.TypeInteger}}}
}

// accountID is an Atlassian account's id, bare or in a person as replies give one.
type accountID string

// UnmarshalJSON never fails, for the same reason as atlassianID's.
func (id *accountID) UnmarshalJSON(data []byte) error {
	var person struct{ AccountID string }
	if json.Unmarshal(data, &person.AccountID) != nil {
		_ = json.Unmarshal(data, &person)
	}
	*id = accountID(person.AccountID)
	return nil
}

// Schema is for huma.
func (accountID) Schema(huma.Registry) *huma.Schema {
	person := &huma.Schema{
		Type:       huma.TypeObject,
		Properties: map[string]*huma.Schema{"accountId": {Type: huma.TypeString}},
		Required:   []string{"accountId"},
	}
	return &huma.Schema{AnyOf: []*huma.Schema{{Type: huma.TypeString}, person}}
}
