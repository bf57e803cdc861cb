package browsertest

import (
	"encoding/json"
	"strings"
	"sync"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// history is what a tab has reported so far.
type history struct {
	mu       sync.Mutex
	worlds   map[cdp.FrameID]string
	statuses map[cdp.FrameID]int
	requests []string
	problems []string
}

func (h *history) note(event any) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch event := event.(type) {
	case *runtime.EventExecutionContextCreated:
		var world struct {
			FrameID   cdp.FrameID `json:"frameId"`
			IsDefault bool        `json:"isDefault"`
		}
		if json.Unmarshal(event.Context.AuxData, &world) == nil && world.IsDefault {
			h.worlds[world.FrameID] = event.Context.UniqueID
		}
	case *network.EventRequestWillBeSent:
		h.requests = append(h.requests, event.Request.Method+" "+event.Request.URL)
	case *network.EventResponseReceived:
		if event.Type == network.ResourceTypeDocument {
			h.statuses[event.FrameID] = int(event.Response.Status)
		}
	case *runtime.EventExceptionThrown:
		h.problems = append(h.problems, (&chromedp.ExceptionError{ExceptionDetails: event.ExceptionDetails}).Error())
	case *runtime.EventConsoleAPICalled:
		if event.Type == "error" {
			words := []string{"console.error:"}
			for _, arg := range event.Args {
				words = append(words, string(arg.Value)+arg.Description)
			}
			h.problems = append(h.problems, strings.Join(words, " "))
		}
	case *log.EventEntryAdded:
		// The network's entries are 4xx and 5xx replies, which tests provoke on purpose.
		if event.Entry.Level == "error" && event.Entry.Source != "network" {
			h.problems = append(h.problems, event.Entry.Text)
		}
	}
}

// Problems returns and forgets the tab's uncaught exceptions, console errors and content security policy
// violations. Any that are left when the test ends fail it.
func (p *Page) Problems() []string {
	p.history.mu.Lock()
	defer p.history.mu.Unlock()
	problems := p.history.problems
	p.history.problems = nil
	return problems
}

// Requests returns "METHOD URL" for each request that the tab has sent.
func (p *Page) Requests() []string {
	p.history.mu.Lock()
	defer p.history.mu.Unlock()
	return append([]string(nil), p.history.requests...)
}

// acceptDialogs answers OK to every alert and confirm, which would otherwise block the tab.
func (p *Page) acceptDialogs() {
	dialogs := chromedp.Events(p.ctx, page.JavascriptDialogOpening)
	go func() {
		for _, err := range dialogs {
			if err != nil {
				return
			}
			_, _ = chromedp.Call(p.ctx, page.HandleJavaScriptDialog, page.HandleJavaScriptDialogParams{Accept: true})
		}
	}()
}
