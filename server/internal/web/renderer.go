package web

import (
	"bytes"
	"fmt"
	"html/template"
	"log/slog"
	"net/http"
	"strconv"
	"sync"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/templates"
)

// Frame is what the layout of a stand-alone page needs. The page's own data embeds it.
type Frame struct {
	Title    string
	LoggedIn bool
	// Section is the part of the site that a wide page belongs to. A narrow page has none.
	Section string
}

// Renderer executes one audience's templates, which it parses once.
type Renderer struct {
	templates *template.Template
	basePath  string
	log       *slog.Logger
}

// NewRenderer parses the shared templates and those in the given folders of package templates.
// They are part of the binary, so it panics if one is broken. basePath has no trailing slash.
func NewRenderer(basePath string, log *slog.Logger, funcs template.FuncMap, folders ...string) *Renderer {
	return &Renderer{templates: template.Must(templates.Parse(basePath, funcs, folders...)), basePath: basePath, log: log}
}

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// Fragment returns the HTML of the named template.
func (r *Renderer) Fragment(name string, data any) (string, error) {
	var html string
	err := r.execute(name, data, func(body []byte) { html = string(body) })
	return html, err
}

// Page answers with the named template. Nothing is sent until all of it has been rendered.
// The caller sets the security headers: PageHeaders, unless the page is framed by a host.
func (r *Renderer) Page(c *gin.Context, status int, name string, data any) {
	err := r.execute(name, data, func(body []byte) {
		c.Header("Content-Length", strconv.Itoa(len(body)))
		c.Data(status, "text/html; charset=utf-8", body)
	})
	if err != nil {
		c.String(http.StatusInternalServerError, Explain(c.Request.Context(), r.log, err).Message)
	}
}

// execute lends the result to use, which must not keep it.
func (r *Renderer) execute(name string, data any, use func([]byte)) error {
	buffer, _ := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(buffer)
	buffer.Reset()
	if err := r.templates.ExecuteTemplate(buffer, name, data); err != nil {
		return fmt.Errorf("render %s: %w", name, err)
	}
	use(buffer.Bytes())
	return nil
}
