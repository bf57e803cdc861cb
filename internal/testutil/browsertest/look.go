package browsertest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/countersign/countersign/internal/testutil/testenv"
)

// Viewport is a window size in CSS pixels.
type Viewport struct {
	Name          string
	Width, Height int64
}

// The sizes that pages are checked at.
var (
	Phone   = Viewport{Name: "phone", Width: 390, Height: 844}
	Desktop = Viewport{Name: "desktop", Width: 1280, Height: 800}
)

// SetViewport resizes the tab.
func (p *Page) SetViewport(size Viewport) {
	p.t.Helper()
	p.do("resize", chromedp.EmulateViewport(size.Width, size.Height))
}

// SetColorScheme makes the tab prefer "light" or "dark".
func (p *Page) SetColorScheme(scheme string) {
	p.t.Helper()
	call(p, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{
		{Name: "prefers-color-scheme", Value: scheme},
	}})
}

// settle lets a change of size or scheme reach the screen: axe would measure colours in mid-transition.
func (p *Page) settle() {
	p.t.Helper()
	Eval[any](p, `new Promise(done => {
		requestAnimationFrame(() => requestAnimationFrame(done));
		setTimeout(done, 500); // A frame that is out of view gets no animation frames.
	}).then(() => document.getAnimations().filter(a => a instanceof CSSTransition).forEach(a => a.finish()))`)
}

// Violations returns what axe-core finds against WCAG 2.2 AA in this document. Check each frame by itself.
// Without axe-core it finds nothing, and the run reports the check as skipped.
func (p *Page) Violations() []string {
	p.t.Helper()
	return p.violations(everyRule)
}

// Selections of axe-core's rules, as JavaScript.
const (
	everyRule  = `["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]`
	colorRules = `["color-contrast", "link-in-text-block"]`
)

func (p *Page) violations(rules string) []string {
	p.t.Helper()
	p.WaitUntil(ready)
	folder, found := testenv.OptionalNodePackage(p.t, "axe-core")
	if !found {
		p.settle()
		return nil
	}
	if !Eval[bool](p, `Boolean(window.axe?.run)`) {
		axe, err := os.ReadFile(filepath.Join(folder, "axe.min.js"))
		p.must("read axe-core", err)
		Eval[any](p, string(axe)+";0")
	}
	p.settle()
	// Preloading fetches style sheets by script, which a strict content security policy forbids.
	return Eval[[]string](p, `axe.run(document, {
		runOnly: `+rules+`, resultTypes: ["violations"], iframes: false, preload: false,
	}).then(result => result.violations.flatMap(rule => rule.nodes.map(node => rule.id + " at " + node.target + ": " + node.failureSummary)))`)
}

// CheckAccessibility fails the test for each violation in the page as it is now.
func (p *Page) CheckAccessibility() {
	p.t.Helper()
	for _, violation := range p.Violations() {
		p.t.Errorf("%s: %s", p.URL(), violation)
	}
}

// Review checks the page as it is now at phone and desktop width, light and dark: no accessibility violation
// and no sideways scrolling. It takes each screenshot, and leaves the tab light and desktop-sized.
func (p *Page) Review(name string) {
	p.t.Helper()
	p.eachLook(name, func(look string) {
		p.t.Helper()
		rules := everyRule
		if strings.HasSuffix(look, "-dark") {
			rules = colorRules // Only the colours differ from the light page of the same size.
		}
		for _, violation := range p.violations(rules) {
			p.t.Errorf("%s: %s", look, violation)
		}
		if extra := Eval[int](p, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); extra > 0 {
			p.t.Errorf("%s: the page is %d px wider than its window", look, extra)
		}
		p.Screenshot(look)
	})
}

// Screenshots is Review without the checks. It does nothing unless $SCREENSHOT_DIR is set.
func (p *Page) Screenshots(name string) {
	p.t.Helper()
	if os.Getenv("SCREENSHOT_DIR") != "" {
		p.eachLook(name, p.Screenshot)
	}
}

func (p *Page) eachLook(name string, visit func(look string)) {
	p.t.Helper()
	for _, size := range []Viewport{Phone, Desktop} {
		for _, scheme := range []string{"dark", "light"} {
			p.SetViewport(size)
			p.SetColorScheme(scheme)
			visit(fmt.Sprintf("%s-%s-%s", name, size.Name, scheme))
		}
	}
}

// Screenshot saves the whole tab as name.png in $SCREENSHOT_DIR, if that is set.
func (p *Page) Screenshot(name string) {
	p.t.Helper()
	folder := os.Getenv("SCREENSHOT_DIR")
	if folder == "" {
		return
	}
	top := p.top()
	top.settle()
	size := Eval[[2]float64](top, `[innerWidth, Math.max(innerHeight, document.documentElement.scrollHeight)]`)
	image := call(p, page.CaptureScreenshot, page.CaptureScreenshotParams{
		CaptureBeyondViewport: new(true), Clip: &page.Viewport{Width: size[0], Height: size[1], Scale: 1},
	})
	p.must("make "+folder, os.MkdirAll(folder, 0o750))
	p.must("save "+name, os.WriteFile(filepath.Join(folder, name+".png"), image.Data, 0o600))
}
