package browsertest

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

// patience is generous because it is only ever used up by a test that fails.
const patience = 45 * time.Second

// ready is false while a document loads or waits for a reply: what it shows is then dimmed, deaf and about to go.
const ready = `(document.readyState === "complete" && !document.querySelector('[aria-busy="true"]'))`

// Page is a tab, or a frame in one. Selectors are CSS.
type Page struct {
	t       testing.TB
	ctx     context.Context
	history *history
	// frames holds the selectors of the iframes that lead here from the top.
	frames []string
}

// New returns a blank desktop-sized tab with cookies of its own, closed when the test ends.
func New(t testing.TB) *Page {
	t.Helper()
	running := useBrowser(t)
	takeTurn(t)
	return newTab(running, t, chromedp.WithNewBrowserContext())
}

// NewTab returns another tab with the same cookies.
func (p *Page) NewTab() *Page {
	p.t.Helper()
	return newTab(p.ctx, p.t)
}

func newTab(parent context.Context, t testing.TB, options ...chromedp.ContextOption) *Page {
	t.Helper()
	seen := &history{worlds: map[cdp.FrameID]string{}, statuses: map[cdp.FrameID]int{}}
	ctx, closeTab := chromedp.NewContext(parent, append(options, chromedp.WithListener(seen.note))...)
	p := &Page{t: t, ctx: ctx, history: seen}
	t.Cleanup(func() {
		defer closeTab()
		if t.Skipped() {
			return // It ended before it could take the problems that it caused on purpose.
		}
		for _, problem := range p.Problems() {
			t.Errorf("the browser reported: %s", problem)
		}
	})
	p.must("open a tab", chromedp.Do(ctx))
	p.acceptDialogs()
	call(p, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	p.SetViewport(Desktop)
	return p
}

// Frame returns the document inside an iframe, of any origin. It follows the frame through reloads.
func (p *Page) Frame(selector string) *Page {
	frame := *p
	frame.frames = append(slices.Clone(p.frames), selector)
	return &frame
}

// Context is for chromedp calls that this package lacks.
func (p *Page) Context() context.Context { return p.ctx }

// Open loads a URL in the tab and returns the HTTP status, after redirects.
func (p *Page) Open(url string) int {
	p.t.Helper()
	return p.load("open "+url, func(ctx context.Context) error {
		result, err := chromedp.Call(ctx, page.Navigate, page.NavigateParams{URL: url})
		if err == nil && result.ErrorText != "" {
			err = fmt.Errorf("navigate: %s", result.ErrorText)
		}
		return err
	})
}

// Reload loads the tab's page again and returns the HTTP status.
func (p *Page) Reload() int {
	p.t.Helper()
	return p.load("reload", func(ctx context.Context) error { return chromedp.Do(ctx, chromedp.Reload()) })
}

func (p *Page) load(what string, navigate func(context.Context) error) int {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	p.must(what, navigate(ctx))
	top := p.top()
	top.WaitUntil(`document.readyState === "complete"`)
	return top.Status()
}

// Status returns the HTTP status of the document now shown.
func (p *Page) Status() (status int) {
	p.t.Helper()
	p.retry("read the status", func(ctx context.Context) error {
		frame, err := p.frameID(ctx)
		p.history.mu.Lock()
		defer p.history.mu.Unlock()
		status = p.history.statuses[frame]
		return err
	})
	return status
}

// SetCookie gives the browser a cookie for url's host, as after a login elsewhere.
func (p *Page) SetCookie(url, name, value string) {
	p.t.Helper()
	call(p, network.SetCookie, network.SetCookieParams{URL: url, Name: name, Value: value, Path: "/"})
}

// DisableScripts stops pages from running their own JavaScript. This package's steps still work, but for CheckAccessibility.
func (p *Page) DisableScripts() {
	p.t.Helper()
	call(p, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
}

// FastForward runs the page's timers for a span of virtual time, and returns when that is over.
// The tab's clock then stands still, so use another tab afterwards.
func (p *Page) FastForward(span time.Duration) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	expiries := chromedp.Events(ctx, emulation.VirtualTimeBudgetExpired)
	call(p, emulation.SetVirtualTimePolicy, emulation.SetVirtualTimePolicyParams{
		Policy: emulation.VirtualTimePolicyPauseIfNetworkFetchesPending, Budget: new(float64(span.Milliseconds())),
	})
	for _, err := range expiries {
		p.must("fast-forward", err)
		return
	}
}

func (p *Page) top() *Page {
	top := *p
	top.frames = nil
	return &top
}

// call sends one protocol command to the tab.
func call[P, R any](p *Page, command cdp.Command[P, R], params P) R {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	result, err := chromedp.Call(ctx, command, params)
	p.must(command.Method, err)
	return result
}

// retry repeats attempt until it succeeds, across any navigation that happens meanwhile.
func (p *Page) retry(what string, attempt func(context.Context) error) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	var reason error
	for ctx.Err() == nil {
		err := attempt(ctx)
		if err == nil {
			return
		}
		if reason == nil || ctx.Err() == nil {
			reason = err
		}
		time.Sleep(25 * time.Millisecond)
	}
	p.must(what, reason)
}

func (p *Page) must(what string, err error) {
	p.t.Helper()
	if err == nil {
		return
	}
	ctx, cancel := context.WithTimeout(p.ctx, 5*time.Second)
	defer cancel()
	shown, _ := evaluate[string](ctx, p, `location.href + "\n" + document.body.innerText.slice(0, 3000)`)
	p.t.Fatalf("%s: %v\nThe page shows: %s", what, err, shown)
}
