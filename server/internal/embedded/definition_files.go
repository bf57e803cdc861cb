package embedded

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/definitions"
	"github.com/countersign/countersign/server/internal/api"
)

var notInFilename = regexp.MustCompile(`[^\pL\pN]+`)

// importDefinition takes the file's bytes in base64, so that its encoding is worked out here.
func (p *pages) importDefinition(r *request) (reply, error) {
	file, err := base64.StdEncoding.DecodeString(r.value("file"))
	if err != nil || len(file) == 0 {
		return reply{}, fault.New(fault.Invalid, "Choose a file that holds a definition. An empty one does not.")
	}
	plan, container, err := api.ReadDefinition(r.Host, file)
	if err != nil {
		return reply{}, err
	}
	if r.values.Has("siteWide") {
		container = ""
	}
	saved, err := p.UseCases.Definitions.Save(r.ctx, r.Host, definitions.Edit{Plan: plan, Container: container})
	if err != nil {
		return reply{}, err
	}
	var doubts strings.Builder
	for _, warning := range saved.Warnings() {
		fmt.Fprintf(&doubts, " Check %s, which %s.", warning.Path, warning.Message)
	}
	return p.done(r, p.definitions, "“%s” is imported.%s", saved.Name, doubts.String())
}

func (p *pages) openDefinitionExport(r *request) (reply, error) {
	definition, err := p.UseCases.Definitions.Get(r.ctx, r.Host, r.value("definitionId"))
	if err != nil {
		return reply{}, err
	}
	return p.offerDownload(r, link.Grant{Kind: link.DefinitionExport, RecordID: definition.ID})
}

func (p *pages) writeDefinition(c *gin.Context, h *host.Host, grant link.Grant) error {
	definition, err := p.UseCases.Definitions.Get(c.Request.Context(), h, grant.RecordID)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	encoder := json.NewEncoder(&file)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false) // People read and edit conditions such as amount > 100.
	if err := encoder.Encode(definition); err != nil {
		return err
	}
	name := strings.Trim(notInFilename.ReplaceAllString(strings.ToLower(definition.Name), "-"), "-")
	sendJSON(c, fmt.Sprintf("%.60s.json", cmp.Or(name, "definition")), file.Bytes())
	return nil
}
