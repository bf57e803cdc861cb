package approver

import (
	"net/http"
	"slices"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/visibility"
	"github.com/countersign/countersign/server/internal/web"
)

type certificatePage struct {
	web.Frame
	Summary    visibility.Summary
	ApprovalID string
	FinishedAt time.Time
	IssuedAt   time.Time
	Path       []web.TimelineStep
	// Bound holds the values that the decisions were bound to, for a reader whose access has just been checked.
	Bound        []approval.FieldValue
	Digest, Head string
	Trail        []trailRow
}

type trailRow struct {
	approval.Event
	Who, For, How string
}

var (
	errNoCertificate = fault.New(fault.NotFound, "You have no part in an approval at this address.")

	channelWords = map[approval.Channel]string{
		approval.ViaAPILink: "Signed link", approval.ViaMailLink: "Email link", approval.ViaLegacyLink: "Legacy email link",
		approval.ViaDashboard: "Dashboard", approval.ViaPanel: "Panel", approval.ViaAPI: "REST API", approval.ViaWorkflow: "Workflow",
	}
	proofWords = map[approval.Proof]string{
		approval.ProofAtlassianLogin: "logged in via Atlassian", approval.ProofAccountLogin: "logged in with a password",
		approval.ProofMailbox: "identified by their mailbox", approval.ProofHostToken: "identified by the site", approval.ProofAPIKey: "with an API key",
	}
)

// showGrantedCertificate serves someone whom the panel has just found able to see the item.
func (p *pages) showGrantedCertificate(c *gin.Context) {
	grant, err := p.Links.ParseGrant(c.Query("token"), link.Certificate)
	var (
		h *host.Host
		a *approval.Approval
	)
	if err == nil {
		h, a, err = p.findApproval(c, grant.HostID, grant.RecordID)
	}
	if err != nil {
		p.failWith(c, err, func(page *web.Message, _ fault.Kind) {
			page.Advice = "Open the certificate again from the approval in Jira or Confluence."
		})
		return
	}
	page := p.newCertificate(c, h, a, visibility.Insider(a, approval.Identity{}))
	page.Bound = a.Content.Bound
	page.Summary.Fields = slices.DeleteFunc(page.Summary.Fields, func(shared approval.FieldValue) bool {
		return slices.ContainsFunc(page.Bound, func(bound approval.FieldValue) bool { return bound.ID == shared.ID })
	})
	p.render.Page(c, http.StatusOK, "certificate", page)
}

func (p *pages) showOwnCertificate(c *gin.Context) {
	identity := login(c).Account.Identity()
	h, a, err := p.findApproval(c, c.Param("host"), c.Param("approval"))
	if fault.Is(err, fault.NotFound) || err == nil && !slices.ContainsFunc(a.Parties().Involved, identity.Is) {
		err = errNoCertificate
	}
	if err != nil {
		p.fail(c, err, p.link("Go to your dashboard", "/dashboard"))
		return
	}
	p.render.Page(c, http.StatusOK, "certificate", p.newCertificate(c, h, a, p.Service.People.Reader(c.Request.Context(), h, a, identity)))
}

func (p *pages) findApproval(c *gin.Context, hostID, approvalID string) (*host.Host, *approval.Approval, error) {
	h, err := p.Hosts.Get(c.Request.Context(), hostID)
	if err != nil {
		return nil, nil, err
	}
	if h.State != host.Active {
		return nil, nil, fault.New(fault.NotFound, "Countersign is switched off on this site.")
	}
	a, err := p.Service.Approvals.Get(c.Request.Context(), h, approvalID)
	return h, a, err
}

func (p *pages) newCertificate(c *gin.Context, h *host.Host, a *approval.Approval, reader visibility.Reader) *certificatePage {
	page := &certificatePage{
		Summary: visibility.Summarize(h, a, reader), ApprovalID: a.ID, FinishedAt: a.FinishedAt, IssuedAt: p.Now(),
		Path: web.Timeline(a.Steps, reader), Digest: a.Content.Digest, Head: a.Head(),
	}
	page.Frame = frame(c, "Certificate: "+page.Summary.Heading)
	page.Section = "certificate"
	for _, event := range a.Events {
		if event.Type == approval.DecisionRecorded && !reader.Sees(event.At, event.Actor, event.OnBehalfOf) {
			continue
		}
		row := trailRow{Event: event, Who: reader.Name(event.Actor), For: reader.Name(event.OnBehalfOf), How: channelWords[event.Channel]}
		if proof := proofWords[event.Proof]; proof != "" && row.How != "" {
			row.How += ", " + proof
		}
		row.Comment, row.Detail = reader.Comment(event.Comment, event.Actor, event.OnBehalfOf), reader.Remarks(event.Remarks()...)
		page.Trail = append(page.Trail, row)
	}
	return page
}
