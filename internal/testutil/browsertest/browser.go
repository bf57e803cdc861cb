// Package browsertest drives headless Chromium for tests. Every step waits for what it needs,
// and ends the test with the page's text if that never comes.
package browsertest

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/countersign/countersign/internal/testutil/testenv"
)

const maxTestsAtOnce = 4

// browser is the one Chromium of this test binary.
var browser testenv.Shared[context.Context]

var (
	turns = make(chan struct{}, maxTestsAtOnce)
	// holders has the names of the tests whose turn it is.
	holders sync.Map
)

// useBrowser returns the running browser, and keeps it until the test ends.
func useBrowser(t testing.TB) context.Context {
	t.Helper()
	path := testenv.Browser(t)
	return browser.Use(t, func() (context.Context, func(), error) {
		allocator, stopProcess := chromedp.NewExecAllocator(context.Background(), launchOptions(path)...)
		ctx, closeTab := chromedp.NewContext(allocator)
		stop := func() { closeTab(); stopProcess() }
		if err := chromedp.Do(ctx); err != nil {
			stop()
			return nil, nil, fmt.Errorf("start %s: %w", path, err)
		}
		return ctx, stop, nil
	})
}

var disabledFeatures = []string{
	"Translate", "BackForwardCache",
	"IsolateOrigins", "site-per-process", "IsolateSandboxedIframes",
	// Each new window would render its hidden address bar and keep a spare process, at more CPU than most tests use.
	"WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "PreloadTopChromeWebUI", "SpareRendererForSitePerProcess",
}

func launchOptions(path string) []chromedp.ExecAllocatorOption {
	return append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path),
		chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1"),
		// Frames stay in the tab's process, where one session reaches them. The same-origin policy still holds.
		chromedp.Flag("disable-site-isolation-trials", true),
		chromedp.Flag("disable-features", strings.Join(disabledFeatures, ",")),
	)
}

// takeTurn limits how many tests have tabs open. A test's further tabs, and its subtests', share its turn.
func takeTurn(t testing.TB) {
	parts := strings.Split(t.Name(), "/")
	for i := range parts {
		if _, held := holders.Load(strings.Join(parts[:i+1], "/")); held {
			return
		}
	}
	turns <- struct{}{}
	holders.Store(t.Name(), true)
	t.Cleanup(func() {
		holders.Delete(t.Name())
		<-turns
	})
}
