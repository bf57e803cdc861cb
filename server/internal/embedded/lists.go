package embedded

import (
	"slices"
	"strconv"

	"github.com/countersign/countersign/internal/store"
)

// pageOf cuts the page that the request asks for out of a list that is read whole. Its cursor is a position.
func pageOf[Row any](r *request, all []Row) (rows []Row, next string) {
	from, _ := strconv.Atoi(r.value("cursor")) // The first page has none.
	from = min(max(from, 0), len(all))
	to := min(from+rowsPerPage, len(all))
	if to < len(all) {
		next = strconv.Itoa(to)
	}
	return all[from:to], next
}

// passOver notes damaged records that the view leaves out.
func (r *request) passOver(damaged ...store.Ref) {
	for _, ref := range damaged {
		if !slices.Contains(r.passedOver, ref) {
			r.passedOver = append(r.passedOver, ref)
		}
	}
}

// handle runs the route, and puts a warning above its view if that left records out.
func (p *pages) handle(r *request, route route) (reply, error) {
	answer, err := route.handle(r)
	if err != nil || answer.HTML == nil || len(r.passedOver) == 0 {
		return answer, err
	}
	p.Logger.WarnContext(r.ctx, "damaged records were passed over", "records", r.passedOver)
	warning, err := p.renderer.Fragment("passed-over", len(r.passedOver))
	answer.HTML = new(warning + *answer.HTML)
	return answer, err
}
