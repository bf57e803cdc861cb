package browsertest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/chromedp/cdproto/dom"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// Keys for Press.
const (
	Tab       = kb.Tab
	Enter     = kb.Enter
	Escape    = kb.Escape
	Backspace = kb.Backspace
	ArrowDown = kb.ArrowDown
	ArrowUp   = kb.ArrowUp
)

const controls = `a, button, summary, label, [role=button], [role=tab], [role=option], [role=menuitem]`

// Click clicks with the mouse on the first such element that is shown, once it is enabled, still and not covered.
func (p *Page) Click(selector string) {
	p.t.Helper()
	p.click(selector, shown(selector)+"[0]")
}

// ClickText is Click for the link, button, tab, option or label with this text: exactly so if there is one, else in part.
func (p *Page) ClickText(text string) {
	p.t.Helper()
	p.click(fmt.Sprintf("%q", text), `((all, text, of = e => e.innerText.replace(/\s+/g, " ").trim()) =>
		all.find(e => of(e) === text || e.ariaLabel === text) ?? all.find(e => of(e).includes(text)))(`+
		shown(controls)+script(", %s)", text))
}

func (p *Page) click(name, find string) {
	p.t.Helper()
	p.retry("click "+name, func(ctx context.Context) error {
		x, y, err := p.aim(ctx, find)
		if err != nil {
			return err
		}
		p.do("click "+name, chromedp.MouseEvent(chromedp.MouseMoved, x, y), chromedp.MouseClickXY(x, y))
		// A frame that is resized at this moment takes the element away from under the pointer.
		// An error means that the document is gone, so the click did land.
		if missed, _ := evaluate[bool](ctx, p, `Boolean(window.aimedAt)`); missed {
			return errors.New("it moved as it was clicked")
		}
		return nil
	})
}

// aim scrolls to an element and returns its centre in the tab's coordinates.
func (p *Page) aim(ctx context.Context, find string) (x, y float64, err error) {
	element, err := p.element(ctx, `(e => {
		if (!e) return null;
		if (!`+ready+`) throw "the page is still loading";
		if (e.matches(":disabled")) throw "it is disabled";
		e.scrollIntoView({block: "center", inline: "center", behavior: "instant"});
		const box = e.getClientRects()[0];
		const hit = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
		if (!e.contains(hit) && hit?.closest("label")?.control !== e) throw "it is covered by " + hit?.outerHTML.slice(0, 120);
		if (window === top) return e;
		if (window.aimedAt === undefined) addEventListener("click", event => {
			const aimed = window.aimedAt;
			if (!aimed || !event.isTrusted) return;
			if (aimed.contains(event.target) || event.target.closest("label")?.control === aimed) window.aimedAt = null;
			else event.preventDefault(), event.stopPropagation();
		}, true);
		return window.aimedAt = e;
	})(`+find+`)`)
	if err != nil {
		return 0, 0, err
	}
	var places [2]dom.Quad
	for i := range places {
		time.Sleep(20 * time.Millisecond) // One frame, to tell whether it is moving.
		found, err := chromedp.Call(ctx, dom.GetContentQuads, dom.GetContentQuadsParams{ObjectID: element})
		if err != nil {
			return 0, 0, err
		}
		if len(found.Quads) == 0 {
			return 0, 0, errNoElement
		}
		places[i] = found.Quads[0]
	}
	if !slices.Equal(places[0], places[1]) {
		return 0, 0, fmt.Errorf("it keeps moving: %v", places)
	}
	return (places[0][0] + places[0][4]) / 2, (places[0][1] + places[0][5]) / 2, nil
}

// Focus moves the keyboard's focus to an element, without touching the mouse.
func (p *Page) Focus(selector string) {
	p.t.Helper()
	p.waitUntil("focus "+selector, `(e => `+ready+` && (e.focus(), document.activeElement === e))(`+shown(selector)+`[0])`)
}

// Type replaces a text field's content, as typing over it would.
func (p *Page) Type(selector, text string) {
	p.t.Helper()
	p.Focus(selector)
	Eval[any](p, `document.activeElement.select()`)
	if text == "" {
		p.Press(Backspace)
		return
	}
	call(p, input.InsertText, input.InsertTextParams{Text: text})
}

// Select sets a drop-down to the option with this value or label. It also sets date and time fields.
func (p *Page) Select(selector, value string) {
	p.t.Helper()
	p.waitUntil(fmt.Sprintf("select %q in %s", value, selector), `((e, wanted) => {
		if (!`+ready+`) return false;
		e.value = e.options ? [...e.options].find(o => o.value === wanted || o.label === wanted).value : wanted;
		for (const type of ["input", "change"]) e.dispatchEvent(new Event(type, {bubbles: true}));
		return true;
	})(`+shown(selector)+script(`[0], %s)`, value))
}

// Press presses each key in turn: a character, or a constant such as Tab.
func (p *Page) Press(keys ...string) {
	p.t.Helper()
	for _, key := range keys {
		for _, char := range key {
			// As from a keyboard, the text goes with the key's going down, so that a handler can prevent it.
			events := kb.Encode(char)
			down, up := *events[0], *events[len(events)-1]
			down.Text = events[1].Text
			call(p, input.DispatchKeyEvent, down)
			call(p, input.DispatchKeyEvent, up)
		}
	}
}

// MoveMouse moves the pointer across the page for about half a second, as a hand would.
func (p *Page) MoveMouse() {
	p.t.Helper()
	for step := range 20 {
		p.do("move the mouse", chromedp.MouseEvent(chromedp.MouseMoved, float64(40+12*step), float64(60+step*step/2)),
			chromedp.Sleep(25*time.Millisecond))
	}
}

func (p *Page) do(what string, steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	p.must(what, chromedp.Do(ctx, steps...))
}
