package api

import (
	"encoding/json"
	"errors"
	"net/http"
	"reflect"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
)

// ReadDefinition reads a file exactly as the API reads the body of a new definition, so that the
// admin pages take the same files. container names the project or space, if the file has one.
func ReadDefinition(h *host.Host, file []byte) (plan approval.Plan, container string, err error) {
	text, err := cleanJSON(file, "The file")
	if err != nil {
		return plan, "", err
	}
	var shape map[string]any
	if json.Unmarshal(text, &shape) != nil || shape == nil {
		return plan, "", fault.New(fault.Invalid, "The file must hold one definition, as a JSON object with a name and steps.")
	}
	registry := huma.NewMapRegistry("#/", huma.DefaultSchemaNamer)
	var found huma.ValidateResult
	schema := registry.Schema(reflect.TypeFor[newDefinition](), true, "")
	huma.Validate(registry, schema, huma.NewPathBuffer([]byte("body"), len("body")), huma.ModeWriteToServer, shape, &found)

	var definition newDefinition
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal(text, &definition)); ok && len(found.Errors) == 0 {
		found.Errors = append(found.Errors, &huma.ErrorDetail{Location: wrong.Field})
	}
	if errs := slices.Concat(found.Errors, checkPlan(h, &definition.Plan)); len(errs) > 0 {
		refusal, _ := errors.AsType[*problem](newHumaError(http.StatusUnprocessableEntity, "", errs...))
		return plan, "", &fault.Error{Kind: fault.Invalid, Message: "The definition is not valid.", Fields: refusal.Errors}
	}
	return definition.Plan, definition.container(caller{host: h}), nil
}
