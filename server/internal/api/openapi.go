package api

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

const securityScheme = "apiKey"

const introduction = `Start, follow and manage approvals on Jira issues and Confluence pages.

A key belongs to one product on one site and has only the privileges that were ticked for it. No key can cast a decision.
Another site's record looks like one that does not exist. Errors are RFC 9457 problems. Ids are strings, and times are RFC 3339.
A later release may add fields to any reply. A request with an unknown field is refused.`

var schemaNames = map[reflect.Type]string{
	reflect.TypeFor[approval.Person](): "Party",
	reflect.TypeFor[fault.Field]():     "BadValue",
}

func newDocument(serverURL string) *huma.OpenAPI {
	return &huma.OpenAPI{
		OpenAPI: "3.1.0",
		Info:    &huma.Info{Title: "Countersign", Version: "2", Description: introduction},
		Servers: []*huma.Server{{URL: serverURL}},
		Tags: []*huma.Tag{
			{Name: approvalsTag, Description: "An approval belongs to one issue or page, and runs its steps in order."},
			{Name: linksTag, Description: "Signed links, for putting decisions into your own chat or portal."},
			{Name: auditTag, Description: "Who decided what, and the proof of it."},
			{Name: definitionsTag, Description: "Reusable steps, for the whole site or for one project or space."},
			{Name: delegationsTag, Description: "Who may decide for whom, and when."},
			{Name: webhooksTag, Description: "Subscriptions to approval events."},
			{Name: settingsTag, Description: "The site's settings."},
		},
		Components: &huma.Components{
			Schemas: huma.NewMapRegistry("#/components/schemas/", func(t reflect.Type, hint string) string {
				return cmp.Or(schemaNames[t], huma.DefaultSchemaNamer(t, hint))
			}),
			SecuritySchemes: map[string]*huma.SecurityScheme{securityScheme: {
				Type: "http", Scheme: "bearer", Description: "An API key, from the admin page or from `countersign apikey create`.",
			}},
		},
	}
}

// document completes the OpenAPI document, once all operations are in it, and returns its handler.
func (s *server) document() gin.HandlerFunc {
	schemas := s.api.OpenAPI().Components.Schemas.Map()
	for name, notes := range schemaNotes {
		for property, note := range notes {
			note.addTo(schemas[name].Properties[property])
		}
	}
	openReplies(s.api.OpenAPI())
	encode := sync.OnceValues(func() ([]byte, error) { return json.MarshalIndent(s.api.OpenAPI(), "", "  ") })
	return func(c *gin.Context) {
		encoded, err := encode()
		if err != nil {
			s.refuse(c, err)
			return
		}
		c.Header("Access-Control-Allow-Origin", "*")
		c.Data(http.StatusOK, "application/json", encoded)
	}
}

// openReplies lets each schema in a reply have further fields, so that a client that checks replies survives an upgrade.
func openReplies(document *huma.OpenAPI) {
	opened := map[*huma.Schema]bool{}
	var open func(*huma.Schema)
	open = func(schema *huma.Schema) {
		if schema == nil || opened[schema] {
			return
		}
		opened[schema] = true
		if schema.AdditionalProperties == false {
			// An extension is published but not enforced, so a request that shares the schema still refuses unknown fields.
			extensions := map[string]any{"additionalProperties": true}
			maps.Copy(extensions, schema.Extensions)
			schema.Extensions = extensions
		}
		values, _ := schema.AdditionalProperties.(*huma.Schema)
		parts := []*huma.Schema{document.Components.Schemas.SchemaFromRef(schema.Ref), schema.Items, values}
		for _, part := range slices.Concat(parts, schema.AnyOf, schema.OneOf, schema.AllOf, slices.Collect(maps.Values(schema.Properties))) {
			open(part)
		}
	}
	for _, path := range document.Paths {
		for _, operation := range []*huma.Operation{path.Get, path.Post, path.Put, path.Patch, path.Delete} {
			if operation == nil {
				continue
			}
			for _, response := range operation.Responses {
				for _, content := range response.Content {
					open(content.Schema)
				}
			}
		}
	}
}
