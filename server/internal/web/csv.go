package web

import (
	"iter"
	"log/slog"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/audit/report"
	"github.com/countersign/countersign/internal/host"
)

// stallLimit ends a download whose reader has stopped reading.
const stallLimit = time.Minute

// SendCSV streams approvals as a download. It returns an error only if nothing was sent yet.
// A later failure breaks the connection, so that half an export cannot pass for a whole one.
func SendCSV(c *gin.Context, log *slog.Logger, h *host.Host, approvals iter.Seq2[*approval.Approval, error]) error {
	err := report.WriteCSV(csvDownload{c}, h, approvals)
	if err != nil && c.Writer.Written() {
		log.WarnContext(c.Request.Context(), "export broke off", "error", err)
		panic(http.ErrAbortHandler)
	}
	return err
}

type csvDownload struct{ c *gin.Context }

func (d csvDownload) Write(data []byte) (int, error) {
	if !d.c.Writer.Written() {
		d.c.Header("Content-Type", "text/csv; charset=utf-8")
		d.c.Header("Content-Disposition", `attachment; filename="approvals.csv"`)
	}
	// A large export outlasts the server's limit for a whole reply. Only a test's recorder lacks deadlines.
	_ = http.NewResponseController(d.c.Writer).SetWriteDeadline(time.Now().Add(stallLimit))
	return d.c.Writer.Write(data)
}
