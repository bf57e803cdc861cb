package fakeatlassian

import (
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"path"
	"strings"
)

// withStandInBridge lets a browser run the generated app unbuilt.
var withStandInBridge = strings.NewReplacer(`"@forge/bridge"`, `"/forge-bridge.js"`, `"@forge/jira-bridge"`, `"/forge-bridge.js"`)

// mountFrames serves the app's pages from the central origin, as Forge serves them from its own.
func (f *Forge) mountFrames() {
	base := " " + f.framesPath()
	f.server.hub.HandleFunc("GET"+base+"frame", f.serveFrame)
	f.server.hub.HandleFunc("GET"+base+"{file...}", f.serveFile)
	f.server.hub.Handle("POST"+base+"invoke", form(func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		f.Proxy(query.Get("module"), query.Get("as"), read(f.server, func() *Item { return f.itemIn(query) })).ServeHTTP(w, r)
	}))
}

func (f *Forge) framesPath() string { return "/forge-app/" + f.site.CloudID + "/" }

func (f *Forge) itemIn(query url.Values) *Item {
	return cmp.Or(f.site.Jira.item(query.Get("item")), f.site.Confluence.item(query.Get("item")))
}

func (f *Forge) serveFrame(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	context := read(f.server, func() object { return f.uiContext(query.Get("module"), f.itemIn(query)) })
	if saved := query.Get("config"); saved != "" {
		context = withPath(withPath(context, "extension.postFunctionConfig", saved), "extension.validatorConfig", saved)
	}
	encoded, _ := json.Marshal(context) // It holds only texts and numbers.
	w.Header().Set("Content-Security-Policy", "default-src 'self'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_ = pageTemplates().ExecuteTemplate(w, "forge-frame", object{"Context": string(encoded)})
}

func (f *Forge) serveFile(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	content := read(f.server, func() []byte { return f.files[name] })
	kind := map[string]string{".js": "text/javascript", ".css": "text/css"}[path.Ext(name)]
	if content == nil || kind == "" {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", kind+"; charset=utf-8")
	_, _ = io.WriteString(w, withStandInBridge.Replace(string(content)))
}

// showsForge reports whether the product's pages show the Forge app. With both installed they show Connect's.
func (p *Product) showsForge() bool { return !p.connected() && p.Site.Forge.covers(p) }

// forgeModules lists the app's modules of one type. servicePath is where Connect has the same page.
func (p *Product) forgeModules(jiraType, confluenceType, servicePath string) []module {
	kind := "confluence:" + confluenceType
	if p.isJira() {
		kind = "jira:" + jiraType
	}
	return convert(p.Site.Forge.app.Modules[kind], func(declared forgeModule) module {
		m := module{Key: declared.Key, URL: servicePath}
		m.Name.Value = declared.Title
		return m
	})
}

func (f *Forge) frameURL(moduleKey string, ask url.Values) string {
	ask.Set("module", moduleKey)
	return f.server.URL + f.framesPath() + "frame?" + ask.Encode()
}
