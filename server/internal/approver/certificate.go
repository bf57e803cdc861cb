package approver

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/items"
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
	// Doubt says that the content cannot be confirmed.
	Doubt string
	Trail []trailRow
}

type trailRow struct {
	approval.Event
	What, Who, For, How string
}

var (
	errNoCertificate = messages.Refusal(fault.NotFound, "page_no_certificate")

	channelWords = map[approval.Channel]string{
		approval.ViaAPILink:    messages.Text("page_channel_api_link"),
		approval.ViaMailLink:   messages.Text("page_channel_mail_link"),
		approval.ViaLegacyLink: messages.Text("page_channel_legacy_link"),
		approval.ViaDashboard:  messages.Text("page_channel_dashboard"),
		approval.ViaPanel:      messages.Text("page_channel_panel"),
		approval.ViaAPI:        messages.Text("page_channel_api"),
		approval.ViaWorkflow:   messages.Text("page_channel_workflow"),
	}
	proofWords = map[approval.Proof]string{
		approval.ProofAtlassianLogin: messages.Text("page_proof_atlassian_login"),
		approval.ProofAccountLogin:   messages.Text("page_proof_account_login"),
		approval.ProofMailbox:        messages.Text("page_proof_mailbox"),
		approval.ProofHostToken:      messages.Text("page_proof_host_token"),
		approval.ProofAPIKey:         messages.Text("page_proof_api_key"),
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
			page.Advice = messages.Text("page_advice_certificate")
		})
		return
	}
	a = p.Service.Items.Recheck(c.Request.Context(), h, items.ForReceipt, "", a)[0]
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
	if fault.Is(err, fault.NotFound) || err == nil && !slices.ContainsFunc(a.Parties(approval.Involved|approval.Awaited), identity.Is) {
		err = errNoCertificate
	}
	if err != nil {
		p.fail(c, err, p.link(messages.Text("page_go_to_your_dashboard"), "/dashboard"))
		return
	}
	a = p.Service.Items.Recheck(c.Request.Context(), h, items.ForReceipt, "", a)[0]
	p.render.Page(c, http.StatusOK, "certificate", p.newCertificate(c, h, a, p.Service.People.Reader(c.Request.Context(), h, a, identity)))
}

func (p *pages) findApproval(c *gin.Context, hostID, approvalID string) (*host.Host, *approval.Approval, error) {
	h, err := p.Hosts.Get(c.Request.Context(), hostID)
	if err != nil {
		return nil, nil, err
	}
	if h.State != host.Active {
		return nil, nil, messages.Refusal(fault.NotFound, "page_countersign_switched_off_on_site")
	}
	a, err := p.Service.Approvals.Get(c.Request.Context(), h, approvalID)
	return h, a, err
}

func (p *pages) newCertificate(c *gin.Context, h *host.Host, a *approval.Approval, reader visibility.Reader) *certificatePage {
	page := &certificatePage{
		Summary: visibility.Summarize(h, a, reader), ApprovalID: a.ID, FinishedAt: a.FinishedAt, IssuedAt: p.Now(),
		Path: web.Timeline(a.Steps, reader), Digest: a.Content.Digest, Head: a.Head(), Doubt: a.Doubt().String(),
	}
	page.Frame = frame(c, messages.Text("page_certificate_title", "Title", page.Summary.Heading))
	page.Section = "certificate"
	for _, event := range a.Events {
		if event.Type == approval.DecisionRecorded && !reader.Sees(event.At, event.Actor, event.OnBehalfOf) {
			continue
		}
		row := trailRow{Event: event, Who: reader.Name(event.Actor), For: reader.Name(event.OnBehalfOf), How: channelWords[event.Channel]}
		if proof := proofWords[event.Proof]; proof != "" && row.How != "" {
			row.How = messages.Text("page_channel_and_proof", "Channel", row.How, "Proof", proof)
		}
		row.Comment, row.Detail = reader.Comment(event.Comment, event.Actor, event.OnBehalfOf), reader.Remarks(event.Remarks()...)
		row.What = nameOf(event)
		page.Trail = append(page.Trail, row)
	}
	return page
}

// nameOf says what happened, in an event that is no decision.
func nameOf(event approval.Event) string {
	if event.Outcome != "" {
		return messages.Text("page_step_" + string(event.Outcome))
	}
	return messages.Text("page_trail_" + strings.ReplaceAll(string(event.Type), ".", "_"))
}
