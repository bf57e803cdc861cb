package browsertest_test

import (
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/testutil/browsertest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

const form = `<form action="/sent"><label>Name <input name="name" value="old"></label>
<p><label>Size <select name="size"><option value="s">Small<option value="l">Large</select></label><p><button>Send</button></form>`

func TestMain(m *testing.M) { testenv.Main(m) }

// serve answers every path with body, but /sent with the submitted query.
func serve(t *testing.T, policy, body string) string {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		content := body
		if r.URL.Path == "/sent" {
			w.WriteHeader(http.StatusConflict)
			content = "Got " + html.EscapeString(r.URL.RawQuery)
		}
		fmt.Fprint(w, `<!doctype html><html lang="en"><meta name="color-scheme" content="light"><title>Sample</title><main>`, content, `</main>`)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestFillsAFormInACrossSiteFrameBelowTheFold(t *testing.T) {
	t.Parallel()
	inner := strings.Replace(serve(t, "default-src 'none'", form), "127.0.0.1", "localhost", 1)
	page := browsertest.New(t)
	page.Open(serve(t, "", `<p style="height:2000px">Outer</p><iframe title="Inner" height="200" src="`+inner+`"></iframe>`))
	frame := page.Frame("iframe")
	frame.Type("[name=name]", "Zoë")
	frame.Select("select", "Large")
	frame.Review("frame")
	frame.ClickText("Send")
	frame.WaitText("Got name=Zo%C3%AB&size=l")
	if inside, outside := frame.Status(), page.Status(); inside != http.StatusConflict || outside != http.StatusOK {
		t.Errorf("statuses are %d in the frame and %d outside, want 409 and 200", inside, outside)
	}
}

func TestWorksByKeyboardWithoutScripts(t *testing.T) {
	t.Parallel()
	page := browsertest.New(t)
	page.DisableScripts()
	page.Open(serve(t, "", form+`<script>document.forms[0].remove()</script>`))
	page.Type("[name=name]", "")
	page.Press("x", browsertest.Tab, browsertest.Tab, browsertest.Enter)
	page.WaitText("Got name=x&size=s")
}

func TestReportsPolicyAndAccessibilityViolations(t *testing.T) {
	t.Parallel()
	testenv.NodePackage(t, "axe-core")
	page := browsertest.New(t)
	page.Open(serve(t, "default-src 'none'", `<input><script>1</script>`))
	if found := page.Violations(); len(found) != 1 || !strings.HasPrefix(found[0], "label at input") {
		t.Errorf("violations = %q, want the missing label", found)
	}
	if found := page.Problems(); len(found) != 1 || !strings.Contains(found[0], "Content Security Policy") {
		t.Errorf("problems = %q, want the inline script", found)
	}
}

func TestOnlyTabsOfOnePageShareCookies(t *testing.T) {
	t.Parallel()
	url := serve(t, "", "Hello")
	first := browsertest.New(t)
	first.SetCookie(url, "who", "first")
	var cookies []string
	for _, page := range []*browsertest.Page{first.NewTab(), browsertest.New(t)} {
		page.Open(url)
		cookies = append(cookies, browsertest.Eval[string](page, "document.cookie"))
	}
	if want := []string{"who=first", ""}; !slices.Equal(cookies, want) {
		t.Errorf("cookies = %q, want %q", cookies, want)
	}
}

func TestPagesSeeARealPointerAndVirtualTime(t *testing.T) {
	t.Parallel()
	page := browsertest.New(t)
	page.Open(serve(t, "", `<script>
		onpointermove = e => { window.moved = e.isTrusted && document.visibilityState === "visible" };
		setTimeout(() => { window.waited = true }, 3600e3);
	</script>`))
	page.MoveMouse()
	page.FastForward(61 * time.Minute)
	if got := browsertest.Eval[[2]bool](page, "[window.moved, window.waited]"); got != [2]bool{true, true} {
		t.Errorf("moved, waited = %v", got)
	}
}

func TestActsOnAndJudgesAViewOnlyOnceItIsNoLongerBusy(t *testing.T) {
	t.Parallel()
	url := serve(t, "", `<div aria-busy="true" style="opacity:0.1">`+form+`</div><script>
		const view = document.querySelector("div"), fresh = view.innerHTML;
		view.querySelector("form").onsubmit = () => false;
		setTimeout(() => { view.outerHTML = fresh }, 700);
	</script>`)
	page := browsertest.New(t)
	page.Open(url)
	page.CheckAccessibility()
	for want, act := range map[string]func(){
		"name=old&size=s": func() {},
		"name=new&size=s": func() { page.Type("[name=name]", "new") },
		"name=old&size=l": func() { page.Select("select", "Large") },
	} {
		page.Open(url)
		act()
		page.ClickText("Send")
		page.WaitText("Got " + want)
	}
}
