package templates

import (
	"fmt"
	"html/template"
)

const (
	tick    = `<path d="m5 12.5 4.5 4.5L19 7.5"/>`
	cross   = `<path d="m6.5 6.5 11 11m0-11-11 11"/>`
	dash    = `<path d="M6 12h12"/>`
	ring    = `<circle cx="12" cy="12" r="9"/>`
	clock   = ring + `<path d="M12 7v5l3 2"/>`
	caution = `<path d="M12 3.5 21.5 20h-19zM12 10v4m0 3h.01"/>`
)

// drawings are named for a thing, or for the status, action or tone that they stand for.
var drawings = map[string]template.HTML{
	"approved": tick, "approve": tick, "consent": tick, "vote": tick,
	"rejected": cross, "reject": cross,
	"skipped": dash, "abstain": dash, "cancelled": dash,
	"active": clock, "in_progress": clock, "expired": clock, "clock": clock,
	"held": caution, "outdated": caution, "warning": caution,
	"queued":  `<circle cx="12" cy="12" r="4"/>`,
	"success": ring + `<path d="m8 12.5 3 3 5-6"/>`,
	"danger":  ring + `<path d="M12 7.5v5m0 4h.01"/>`,
	"info":    ring + `<path d="M12 11.5v5m0-9h.01"/>`,
	"lock":    `<rect x="5" y="11" width="14" height="9" rx="2"/><path d="M8 11V8a4 4 0 0 1 8 0v3"/>`,
	"mail":    `<rect x="3" y="5" width="18" height="14" rx="2"/><path d="m4 8 8 5.5L20 8"/>`,
}

// icon returns a decorative drawing. An unknown name gets the one for information.
func icon(name any) template.HTML {
	drawing, ok := drawings[fmt.Sprint(name)]
	if !ok {
		drawing = drawings["info"]
	}
	return `<svg class="icon" viewBox="0 0 24 24" aria-hidden="true">` + drawing + `</svg>`
}
