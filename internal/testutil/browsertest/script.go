package browsertest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/dom"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

var (
	errNoElement = errors.New("no such element is shown")
	errFalse     = errors.New("it never happened")
)

// Eval runs a JavaScript expression once, awaits it if it is a promise, and returns its value.
func Eval[T any](p *Page, expression string) T {
	p.t.Helper()
	p.WaitUntil(`document.readyState !== "loading"`)
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	value, err := evaluate[T](ctx, p, expression)
	p.must("evaluate a script", err)
	return value
}

// read is Eval for an expression without side effects, repeated until it does not throw.
func read[T any](p *Page, what, expression string) (value T) {
	p.t.Helper()
	p.retry(what, func(ctx context.Context) (err error) {
		value, err = evaluate[T](ctx, p, expression)
		return err
	})
	return value
}

func evaluate[T any](ctx context.Context, p *Page, expression string) (value T, err error) {
	result, err := p.run(ctx, expression, true)
	if err == nil && len(result.Value) > 0 {
		err = json.Unmarshal(result.Value, &value)
	}
	return value, err
}

func (p *Page) run(ctx context.Context, expression string, byValue bool) (*runtime.RemoteObject, error) {
	params := runtime.EvaluateParams{Expression: expression, ReturnByValue: &byValue, AwaitPromise: new(true)}
	if len(p.frames) > 0 {
		frame, err := p.frameID(ctx)
		if err != nil {
			return nil, err
		}
		p.history.mu.Lock()
		params.UniqueContextID = p.history.worlds[frame]
		p.history.mu.Unlock()
		if params.UniqueContextID == "" {
			return nil, errors.New("the frame has not loaded")
		}
	}
	reply, err := chromedp.Call(ctx, runtime.Evaluate, params)
	if err != nil {
		return nil, err
	}
	if reply.ExceptionDetails != nil {
		return nil, &chromedp.ExceptionError{ExceptionDetails: reply.ExceptionDetails}
	}
	return reply.Result, nil
}

// element returns a handle on the element that expression yields.
func (p *Page) element(ctx context.Context, expression string) (runtime.RemoteObjectID, error) {
	result, err := p.run(ctx, expression, false)
	if err != nil {
		return "", err
	}
	if result.ObjectID == "" {
		return "", errNoElement
	}
	return result.ObjectID, nil
}

func (p *Page) frameID(ctx context.Context) (cdp.FrameID, error) {
	if len(p.frames) == 0 {
		return cdp.FrameID(chromedp.FromContext(ctx).Target.TargetID), nil
	}
	parent, last := *p, len(p.frames)-1
	parent.frames = p.frames[:last]
	iframe, err := parent.element(ctx, script(`document.querySelector(%s)`, p.frames[last]))
	if err != nil {
		return "", fmt.Errorf("frame %s: %w", p.frames[last], err)
	}
	described, err := chromedp.Call(ctx, dom.DescribeNode, dom.DescribeNodeParams{ObjectID: iframe})
	if err != nil {
		return "", err
	}
	return described.Node.FrameID, nil
}

// script fills each %s with a JavaScript string literal.
func script(format string, texts ...string) string {
	literals := make([]any, len(texts))
	for i, text := range texts {
		literals[i], _ = json.Marshal(text) // Any string can be encoded.
	}
	return fmt.Sprintf(format, literals...)
}

// shown is an expression for the visible elements that match selector.
func shown(selector string) string {
	return script(`[...document.querySelectorAll(%s)].filter(e => e.checkVisibility({visibilityProperty: true}))`, selector)
}

// WaitUntil waits for a JavaScript expression to be true.
func (p *Page) WaitUntil(expression string) {
	p.t.Helper()
	p.waitUntil("wait until "+expression, expression)
}

func (p *Page) waitUntil(what, expression string) {
	p.t.Helper()
	p.retry(what, func(ctx context.Context) error {
		holds, err := evaluate[bool](ctx, p, "Boolean("+expression+")")
		if err == nil && !holds {
			return errFalse
		}
		return err
	})
}

// WaitText waits for the page to show text. Any run of white space matches any other.
func (p *Page) WaitText(text string) {
	p.t.Helper()
	p.waitUntil(fmt.Sprintf("wait for the text %q", text),
		script(`document.body.innerText.replace(/\s+/g, " ").includes(%s)`, strings.Join(strings.Fields(text), " ")))
}

// WaitVisible waits for an element to be shown.
func (p *Page) WaitVisible(selector string) {
	p.t.Helper()
	p.waitUntil("wait for "+selector, shown(selector)+".length > 0")
}

// WaitGone waits until no such element is shown.
func (p *Page) WaitGone(selector string) {
	p.t.Helper()
	p.waitUntil("wait for the end of "+selector, shown(selector)+".length === 0")
}

// URL returns the document's address.
func (p *Page) URL() string {
	p.t.Helper()
	return read[string](p, "read the URL", "location.href")
}

// Text returns the text of the first such element that is shown.
func (p *Page) Text(selector string) string {
	p.t.Helper()
	return read[string](p, "read the text of "+selector, shown(selector)+"[0].innerText.trim()")
}

// Value returns what a form control holds.
func (p *Page) Value(selector string) string {
	p.t.Helper()
	return read[string](p, "read the value of "+selector, script(`document.querySelector(%s).value`, selector))
}

// Count returns how many such elements are shown now.
func (p *Page) Count(selector string) int {
	p.t.Helper()
	return read[int](p, "count "+selector, shown(selector)+".length")
}
