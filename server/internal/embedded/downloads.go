package embedded

import (
	"mime"
	"net/http"
	"net/url"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/items"
	"github.com/countersign/countersign/server/internal/web"
)

// A frame cannot send its token when it opens a tab. So a guarded call hands out a short-lived
// signed address, and that address needs nothing else.

// download writes one file. It returns an error only if it has written nothing.
type download func(*gin.Context, *host.Host, link.Grant) error

func (p *pages) downloads() map[link.GrantKind]download {
	return map[link.GrantKind]download{
		link.ReceiptDownload:  p.writeReceipt,
		link.CSVExport:        p.writeCSV,
		link.DefinitionExport: p.writeDefinition,
	}
}

func downloadPath(kind link.GrantKind) string { return "/download/" + string(kind) }

func (p *pages) offerDownload(r *request, grant link.Grant) (reply, error) {
	grant.HostID = r.Host.ID
	return reply{Open: p.Links.GrantURL(downloadPath(grant.Kind), grant)}, nil
}

func (p *pages) download(kind link.GrantKind, write download) gin.HandlerFunc {
	return func(c *gin.Context) {
		if err := p.honourGrant(c, kind, write); err != nil {
			p.renderer.Fail(c, err)
		}
	}
}

func (p *pages) honourGrant(c *gin.Context, kind link.GrantKind, write download) error {
	grant, err := p.Links.ParseGrant(c.Query("token"), kind)
	if err != nil {
		return err
	}
	h, err := p.Hosts.Get(c.Request.Context(), grant.HostID)
	if err != nil {
		return err
	}
	if h.State != host.Active {
		return fault.New(fault.Forbidden, "Countersign is switched off on %s.", h.SiteName())
	}
	return write(c, h, grant)
}

func sendJSON(c *gin.Context, filename string, file []byte) {
	c.Header("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": filename}))
	c.Data(http.StatusOK, "application/json", file)
}

func (p *pages) openCertificate(r *request) (reply, error) {
	return reply{Open: p.Links.GrantURL("/certificate", link.Grant{Kind: link.Certificate, HostID: r.Host.ID, RecordID: r.approval.ID})}, nil
}

func (p *pages) openReceipt(r *request) (reply, error) {
	return p.offerDownload(r, link.Grant{Kind: link.ReceiptDownload, RecordID: r.approval.ID})
}

func (p *pages) writeReceipt(c *gin.Context, h *host.Host, grant link.Grant) error {
	a, err := p.UseCases.Approvals.Get(c.Request.Context(), h, grant.RecordID)
	if err != nil {
		return err
	}
	signed, err := p.Receipts.Issue(h, p.UseCases.Items.Recheck(c.Request.Context(), h, items.ForReceipt, "", a)[0])
	if err != nil {
		return err
	}
	sendJSON(c, "receipt-"+a.ID+".json", signed)
	return nil
}

func (p *pages) openCSV(r *request) (reply, error) {
	if _, err := r.filter(); err != nil {
		return reply{}, err
	}
	return p.offerDownload(r, link.Grant{Kind: link.CSVExport, Params: map[string]string{"filter": r.filterValues().Encode()}})
}

func (p *pages) writeCSV(c *gin.Context, h *host.Host, grant link.Grant) error {
	values, err := url.ParseQuery(grant.Params["filter"])
	if err != nil {
		return err
	}
	filter, err := (&request{values: values}).filter()
	if err != nil {
		return err
	}
	return web.SendCSV(c, p.Logger, h, p.UseCases.Approvals.Each(c.Request.Context(), h, filter))
}
