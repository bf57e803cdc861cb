package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"regexp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/textfile"
	"github.com/countersign/countersign/internal/usecase/definitions"
)

// maxValues is several times what the largest valid body holds. A megabyte of "{}," would decode
// to hundreds of megabytes of steps.
const maxValues = 30_000

// cleanBody makes a body plain JSON for huma, however it was saved and whatever type it claims:
// curl calls it a form unless told otherwise.
func cleanBody(r *http.Request) error {
	raw, err := io.ReadAll(r.Body)
	if err != nil {
		return fault.New(fault.Malformed, "The request broke off before its end. Nothing was recorded; try again.").Because(err)
	}
	text, err := cleanJSON(raw, "The body")
	if err != nil {
		return err
	}
	r.Header.Set("Content-Type", "application/json")
	r.Body = io.NopCloser(bytes.NewReader(text))
	return nil
}

// cleanJSON returns valid JSON, or nil for no text. subject begins its refusals.
func cleanJSON(raw []byte, subject string) ([]byte, error) {
	text, err := textfile.DecodeJSON(raw)
	if err != nil {
		return nil, err
	}
	if bytes.Count(text, []byte(","))+bytes.Count(text, []byte("{")) > maxValues {
		return nil, fault.New(fault.Invalid, "%s holds too many values. An approval has at most %d steps, %d approvers and %d options a vote.",
			subject, approval.MaxSteps, approval.MaxApprovers, approval.MaxOptions)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		text = nil
	} else if syntax, bad := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); bad {
		at := max(int(syntax.Offset)-1, 0)
		return nil, fault.New(fault.Malformed, "%s is not valid JSON: the mistake is at line %d, column %d.",
			subject, textfile.Line(text, at), at-bytes.LastIndexByte(text[:at], '\n'))
	}
	return dropZeroFractions(quoteWebhookBodies(text)), nil
}

// Strings are matched too, so that digits inside one are passed over.
var stringOrZeroFraction = regexp.MustCompile(`("(?:[^"\\]|\\.)*")|(\d)\.0+\b`)

// dropZeroFractions turns 2.0 into 2. JSON Schema calls both an integer, but Go's decoder only the second.
func dropZeroFractions(text []byte) []byte {
	if !bytes.Contains(text, []byte(".0")) {
		return text
	}
	return stringOrZeroFraction.ReplaceAll(text, []byte("$1$2"))
}

// quoteWebhookBodies lets a webhook step's body be written as JSON, and not only as a string that holds it.
func quoteWebhookBodies(text []byte) []byte {
	var object map[string]json.RawMessage
	var steps []json.RawMessage
	if !bytes.Contains(text, []byte(`"body"`)) || json.Unmarshal(text, &object) != nil {
		return text
	}
	// Marshalling cannot fail: every part is valid JSON.
	if body := object["body"]; bytes.IndexAny(body, "{[") == 0 {
		var compact bytes.Buffer
		_ = json.Compact(&compact, body)
		object["body"], _ = json.Marshal(compact.String())
	}
	if json.Unmarshal(object["steps"], &steps) == nil {
		for i, step := range steps {
			steps[i] = quoteWebhookBodies(step)
		}
		object["steps"], _ = json.Marshal(steps)
	}
	quoted, _ := json.Marshal(object)
	return quoted
}

// checkPlan is for resolvers. They run even when a body has the wrong shape, so that mistakes of
// shape and of meaning are reported together.
func checkPlan(h *host.Host, plan *approval.Plan) []error {
	return asList(definitions.PreparePlan(h, plan))
}

func asList(err error) []error {
	if err == nil {
		return nil
	}
	return []error{err}
}
