package api

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/validation"
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/server/internal/web"
)

const maxPathLength = 200

// problem is a web.Problem as huma takes errors.
type problem struct {
	web.Problem
	headers http.Header
}

func newProblem(status int, refusal *fault.Error) *problem {
	return &problem{Problem: web.NewProblem(status, refusal), headers: http.Header{}}
}

// Error makes a problem an error.
func (p *problem) Error() string { return p.Detail }

// GetStatus is for huma.
func (p *problem) GetStatus() int { return p.Status }

// GetHeaders is for huma.
func (p *problem) GetHeaders() http.Header { return p.headers }

// ContentType is for huma.
func (p *problem) ContentType(string) string { return web.ProblemMediaType }

// problemFor stands between every error and huma, which would send the text of any error to the client.
func (s *server) problemFor(ctx context.Context, err error) *problem {
	refusal := web.Explain(ctx, s.Logger, err)
	p := newProblem(web.Status(refusal.Kind), refusal)
	if wait := web.RetryAfter(refusal); wait != "" {
		p.headers.Set("Retry-After", wait)
	}
	if refusal.Kind == fault.Unauthenticated {
		p.headers.Set("WWW-Authenticate", "Bearer")
	}
	return p
}

// refuse answers with a problem from outside an operation's handler.
func (s *server) refuse(c *gin.Context, err error) {
	p := s.problemFor(c.Request.Context(), err)
	maps.Copy(c.Writer.Header(), p.headers)
	p.Send(c)
}

// newHumaError words what huma's validation and our resolvers found, one message for each path.
func newHumaError(status int, _ string, errs ...error) huma.StatusError {
	if status >= http.StatusInternalServerError {
		return newProblem(status, fault.From(nil))
	}
	if len(errs) == 0 {
		return newProblem(status, fault.New(fault.Malformed, "This request needs a JSON body."))
	}
	var fields []fault.Field
	for _, err := range errs {
		for _, field := range badValues(err) {
			named := func(earlier fault.Field) bool { return earlier.Path == field.Path }
			if len(fields) < web.MaxBadValues && !slices.ContainsFunc(fields, named) {
				fields = append(fields, field)
			}
		}
	}
	return newProblem(status, &fault.Error{Message: "The request is not valid. See errors for each bad value.", Fields: fields})
}

var (
	requestPart     = regexp.MustCompile(`^(body|query|path|header)\.`)
	missingProperty = regexp.MustCompile(`^expected required property (\w+) `)

	plainWords = map[string]string{
		validation.MsgUnexpectedProperty:            "is not a known field",
		validation.MsgExpectedString:                "must be a string",
		validation.MsgExpectedBoolean:               "must be true or false",
		validation.MsgExpectedInteger:               "must be a whole number",
		validation.MsgExpectedArray:                 "must be an array",
		validation.MsgExpectedObject:                "must be an object",
		validation.MsgExpectedRFC3339DateTime:       "must be a time with its zone, such as 2030-01-31T17:00:00Z",
		validation.MsgExpectedMatchAtLeastOneSchema: "must be an id, as a string",
		"invalid integer":                           "must be a whole number",
		"unknown query parameter":                   "is not a known parameter",
	}
	plainOpenings = strings.NewReplacer(
		"expected number >=", "must be at least", "expected number <=", "must be at most",
		"expected length <=", "must have a length of at most", "expected value to be", "must be", "expected string to match pattern", "must match",
	)
)

func badValues(err error) []fault.Field {
	detail, fromHuma := errors.AsType[*huma.ErrorDetail](err)
	if !fromHuma {
		return fault.From(err).Fields
	}
	path, message := detail.Location, plainWords[detail.Message]
	switch missing := missingProperty.FindStringSubmatch(detail.Message); {
	case message != "":
	case missing != nil:
		path, message = path+"."+missing[1], "is required"
	case strings.HasPrefix(detail.Message, "expected "):
		message = plainOpenings.Replace(detail.Message)
	default:
		// The decoder's own messages quote the value.
		message = "holds a value that cannot be read, such as a number that is too large"
	}
	path = requestPart.ReplaceAllString(path, "")
	return []fault.Field{{Path: strings.ToValidUTF8(path[:min(len(path), maxPathLength)], ""), Message: message}}
}
