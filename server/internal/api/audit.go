package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humagin"
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/usecase/items"
	"github.com/countersign/countersign/internal/view"
	"github.com/countersign/countersign/server/internal/web"
)

const auditTag = "Audit"

func (s *server) mountAudit() {
	add(s, route{
		method: http.MethodGet, path: "/approvals/{id}/audit", id: "getAuditTrail", tag: auditTag, privilege: apikey.ReadApprovals,
		errors:  []int{http.StatusNotFound},
		summary: "Read the audit trail", description: "Every event of every round, oldest first, on one page. Each hash covers the event before.",
	}, s.getAuditTrail)
	add(s, route{
		method: http.MethodGet, path: "/approvals/{id}/receipt", id: "getReceipt", tag: auditTag, privilege: apikey.ReadApprovals,
		errors:  []int{http.StatusNotFound},
		file:    map[string]*huma.MediaType{"application/json": {Schema: &huma.Schema{Type: huma.TypeObject}}},
		summary: "Get a signed receipt",
		description: "The approval and its trail as they are now, signed with Ed25519. `countersign audit verify` checks it offline, " +
			"against the keys at `/.well-known/countersign-keys.json`.",
	}, s.getReceipt)
	add(s, route{
		method: http.MethodGet, path: "/approvals/export.csv", id: "exportApprovals", tag: auditTag, privilege: apikey.ReadApprovals, filtered: true,
		file:    map[string]*huma.MediaType{"text/csv": {Schema: &huma.Schema{Type: huma.TypeString}}},
		summary: "Export approvals as CSV",
		description: "Streamed, oldest first, in a form that Excel opens correctly. No cell is read as a formula. " +
			"If the export fails midway the connection is broken, so a reply that ends normally is whole.",
	}, s.exportApprovals)
}

func (s *server) getAuditTrail(ctx context.Context, who caller, in *ByID) (*reply[list[view.Event]], error) {
	a, err := s.Service.Approvals.Get(ctx, who.host, in.ID)
	if err != nil {
		return nil, err
	}
	events := make([]view.Event, len(a.Events))
	for i := range a.Events {
		events[i] = view.EventOf(&a.Events[i])
	}
	return &reply[list[view.Event]]{list[view.Event]{Result: events}}, nil
}

type receiptFile struct {
	ContentType string `header:"Content-Type" hidden:"true"`
	Disposition string `header:"Content-Disposition"`
	Body        []byte
}

func (s *server) getReceipt(ctx context.Context, who caller, in *ByID) (*receiptFile, error) {
	a, err := s.Service.Approvals.Get(ctx, who.host, in.ID)
	if err != nil {
		return nil, err
	}
	signed, err := s.Receipts.Issue(who.host, s.Service.Items.Recheck(ctx, who.host, items.ForReceipt, "", a)[0])
	return &receiptFile{ContentType: "application/json", Disposition: `inline; filename="receipt-` + a.ID + `.json"`, Body: signed}, err
}

func (s *server) exportApprovals(ctx context.Context, who caller, in *Selection) (*huma.StreamResponse, error) {
	filter, err := s.filterFor(ctx, who, *in)
	if err != nil {
		return nil, err
	}
	return &huma.StreamResponse{Body: func(stream huma.Context) {
		c := humagin.Unwrap(stream)
		if err := web.SendCSV(c, s.Logger, who.host, s.Service.Approvals.Each(ctx, who.host, filter)); err != nil {
			s.refuse(c, err)
		}
	}}, nil
}

func (s *server) publicKeys(c *gin.Context) {
	keys, err := s.Receipts.PublicKeys(c.Request.Context())
	if err != nil {
		s.refuse(c, err)
		return
	}
	c.Header("Cache-Control", "no-cache")
	c.Header("Access-Control-Allow-Origin", "*")
	c.Data(http.StatusOK, "application/json", keys)
}
