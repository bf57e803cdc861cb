// Package report turns many approvals into a CSV export or a summary, one approval at a time.
package report

import (
	"encoding/csv"
	"io"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

var (
	approvalColumns = []string{
		"Approval ID", "Approval", "Status", "Item", "Title", "Project or space", "Link", "Requested by",
		"Started (UTC)", "Finished (UTC)", "Content digest", "Trail head",
	}
	decisionColumns = []string{
		"Round", "Step", "Step status", "Decision", "Decided by", "Account ID", "E-mail", "On behalf of", "Channel",
		"Decided (UTC)", "Options", "Comment", "Decided by the requester",
	}
)

// WriteCSV writes one row for each decision, and one for an approval that has none. The byte-order
// mark and the line ends are those that Excel expects. If the first read fails, nothing is written.
func WriteCSV(w io.Writer, h *host.Host, approvals iter.Seq2[*approval.Approval, error]) error {
	out := csv.NewWriter(w)
	out.UseCRLF = true
	header := slices.Concat(approvalColumns, decisionColumns, []string{"No approval needed"})
	header[0] = "\uFEFF" + header[0]
	if err := out.Write(header); err != nil {
		return err
	}
	for a, err := range approvals {
		if err != nil {
			return err
		}
		about := approvalCells(h, a)
		for _, decision := range decisionRows(a) {
			row := slices.Concat(about, decision, []string{yesIf(a.NotRequired())})
			for i, cell := range row {
				row[i] = inert(cell)
			}
			if err := out.Write(row); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

func approvalCells(h *host.Host, a *approval.Approval) []string {
	item := a.Item.Key
	if item == "" {
		item = a.Item.RefID
	}
	return []string{
		a.ID, a.Plan.Name, string(a.Status), item, a.Item.Title, a.Item.ContainerKey, h.ItemURL(a.Item),
		a.RequestedBy.Label(), timeCell(a.CreatedAt), timeCell(a.FinishedAt), a.Content.Digest, a.Head(),
	}
}

func decisionRows(a *approval.Approval) [][]string {
	var rows [][]string
	var add func(round int, steps []approval.Step)
	add = func(round int, steps []approval.Step) {
		for i := range steps {
			step := &steps[i]
			for _, d := range step.Decisions {
				rows = append(rows, []string{
					strconv.Itoa(round), step.Title(), string(step.Status), string(d.Action), d.Actor.ShortLabel(), d.Actor.AccountID,
					d.Actor.Email, d.OnBehalfOf.Label(), string(d.Channel), timeCell(d.At), strings.Join(d.Options, ", "), d.Comment,
					yesIf(a.IsRequester(d.Actor)),
				})
			}
			add(round, step.Steps)
		}
	}
	for i, round := range a.Rounds {
		add(i+1, round.Steps)
	}
	add(len(a.Rounds)+1, a.Steps)
	if len(rows) == 0 {
		return [][]string{make([]string, len(decisionColumns))}
	}
	return rows
}

func timeCell(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.DateTime)
}

// formulaStart finds the signs that begin a formula. Where the list separator is a semicolon, Excel
// also starts a cell after each semicolon and line break, inside our quotes too.
var formulaStart = regexp.MustCompile(`(^|[;\n])([\s\p{Z}\p{Cc}\p{Cf}"]*[-=+@＝＋－＠])`)

// inert puts an apostrophe wherever a spreadsheet might see a formula begin.
func inert(cell string) string {
	cell = strings.ReplaceAll(cell, "\r", "")
	if !strings.ContainsAny(cell, "-=+@＝＋－＠") {
		return cell
	}
	// A match can span several line breaks, and each of them needs its own apostrophe.
	return formulaStart.ReplaceAllStringFunc(cell, func(match string) string {
		if match[0] != ';' && match[0] != '\n' {
			match = "'" + match
		}
		return cellStarts.Replace(match)
	})
}

var cellStarts = strings.NewReplacer(";", ";'", "\n", "\n'")

func yesIf(is bool) string {
	if is {
		return "yes"
	}
	return ""
}
