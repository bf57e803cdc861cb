package web

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/platform/fault"
)

// ProblemMediaType is the Content-Type of a Problem.
const ProblemMediaType = "application/problem+json"

// MaxBadValues is the most that one Problem names.
const MaxBadValues = 200

const problemTypePrefix = "urn:countersign:problem:"

// Problem is an RFC 9457 error. It never repeats a value of the request, which may be a secret.
type Problem struct {
	Type   string        `json:"type" doc:"urn:countersign:problem:KIND, followed by :CODE where the cause has a code. Match by how it starts."`
	Title  string        `json:"title"`
	Status int           `json:"status"`
	Detail string        `json:"detail" doc:"What happened, in a sentence for people."`
	Errors []fault.Field `json:"errors,omitempty" doc:"Each bad value, by its path, such as steps[2].email."`
}

// NewProblem words a refusal for a program. The kind in its type follows from the status.
func NewProblem(status int, refusal *fault.Error) Problem {
	problemType := problemTypePrefix + kindOf(status)
	if refusal.Code != "" {
		problemType += ":" + refusal.Code
	}
	return Problem{
		Type: problemType, Title: http.StatusText(status), Status: status, Detail: refusal.Message,
		Errors: refusal.Fields[:min(len(refusal.Fields), MaxBadValues)],
	}
}

// kindOf returns a public name: never rename one.
func kindOf(status int) string {
	for kind, itsStatus := range statuses {
		if itsStatus == status {
			return string(kind)
		}
	}
	switch {
	case status == http.StatusMethodNotAllowed:
		return "wrong_method"
	case status == http.StatusRequestURITooLong:
		return string(fault.TooLarge)
	case status < http.StatusInternalServerError:
		return string(fault.Malformed)
	}
	return string(fault.Internal)
}

// Send answers with the problem, and stops later handlers. A caller that has chosen plain JSON keeps that type.
func (p Problem) Send(c *gin.Context) {
	c.Header("Cache-Control", "no-store")
	if c.Writer.Header().Get("Content-Type") != gin.MIMEJSON {
		c.Header("Content-Type", ProblemMediaType)
	}
	c.AbortWithStatusJSON(p.Status, p)
}
