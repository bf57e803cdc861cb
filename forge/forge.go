// Package forge writes the Forge app through which a site installs one Countersign instance:
// a manifest that points at the instance, and a thin shell around the pages that it serves.
package forge

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"strings"
	"sync"
	"text/template"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/static"
)

//go:embed manifest.yml.tmpl package.json.tmpl index.html.tmpl gate.js shell.js shell.css
var sources embed.FS

const (
	manifestName = "manifest.yml"
	// unregistered is a placeholder until `forge register` replaces it.
	unregistered = "ari:cloud:ecosystem::app/00000000-0000-4000-8000-000000000000"
)

// Options say which app to write.
type Options struct {
	// BaseURL is the instance's public address.
	BaseURL string
	// AppID may be empty: an id that `forge register` put into the folder is kept.
	AppID string

	// Jira and Confluence say where the app can be installed. With both, Jira comes first.
	Jira, Confluence bool
	// PostFunction adds Jira's workflow post function, which costs Jira's admin scope.
	PostFunction bool
	// GroupListing and EmailAddresses add the scopes of the settings JIRA_GROUP_LISTING and EMAIL_ADDRESS_ACCESS.
	GroupListing, EmailAddresses bool

	// Overwrite replaces files that someone else wrote or edited.
	Overwrite bool
}

// Write writes the app into dir, or brings it up to date. Unless told to overwrite, it writes nothing
// if that would lose someone's edit. It returns the app's id, which is empty until it is registered.
func Write(dir string, options Options) (appID string, err error) {
	if !options.Jira && !options.Confluence {
		return "", errors.New("the app needs at least one product")
	}
	registered := registeredID(dir)
	if registered != "" && options.AppID != "" && registered != options.AppID {
		return "", fmt.Errorf("%s holds the app %s, but FORGE_APP_ID is %s; correct the setting, or use another folder", dir, registered, options.AppID)
	}
	appID = cmp.Or(registered, options.AppID)
	options.AppID = appID
	files, err := options.Files()
	if err != nil {
		return "", err
	}
	return appID, writeFolder(dir, files, options.Overwrite)
}

// Files returns the app's content by path.
func (o Options) Files() (map[string][]byte, error) {
	base, err := url.Parse(o.BaseURL)
	if err != nil {
		return nil, fmt.Errorf("the base URL is not valid: %w", err)
	}
	o.AppID, o.PostFunction = cmp.Or(o.AppID, unregistered), o.PostFunction && o.Jira
	app := layout{Options: o, Scopes: o.scopes(), Prefix: strings.TrimRight(base.EscapedPath(), "/")}
	// Forge resolves each path against the remote's address, which drops a path that the address has.
	app.Origin = (&url.URL{Scheme: base.Scheme, Host: base.Host}).String()

	files := copiedFiles()
	files[".gitignore"] = []byte("node_modules/\nui/shell.*\nui-view/shell.*\n")
	files["src/settings.js"] = fmt.Appendf(nil, "export const pathPrefix = %q;\nexport const revision = %q;\n", app.Prefix, o.Revision())
	files[manifestName] = render("manifest.yml.tmpl", app)
	// Forge does not promise to tell a workflow rule's page that it is only being shown, so that page has its own resource.
	files["ui/index.html"] = render("index.html.tmpl", "")
	files["ui-view/index.html"] = render("index.html.tmpl", "view")
	return files, nil
}

// layout is what the manifest is made from.
type layout struct {
	Options
	Origin, Prefix string
	Scopes         []scope
}

// Revision changes when an app that was deployed for this instance should be deployed again: with the app's
// sources, and with the settings that shape it. The app's pages send it with each call.
func (o Options) Revision() string {
	return ids.Hash(fmt.Sprint(sourcesHash(), o.BaseURL, o.GroupListing, o.EmailAddresses))[:12]
}

// RevisionFor is the Revision of the app for an instance with these settings.
func RevisionFor(cfg *config.Config) string {
	return Options{BaseURL: cfg.BaseURL, GroupListing: cfg.JiraGroupListing, EmailAddresses: cfg.EmailAddressAccess}.Revision()
}

var sourcesHash = sync.OnceValue(func() string {
	everything := Options{Jira: true, Confluence: true, PostFunction: true}
	// Maps are printed in the order of their keys.
	return ids.Hash(fmt.Sprintf("%s %s", copiedFiles(), render("manifest.yml.tmpl", layout{Options: everything, Scopes: everything.scopes()})))
})

// copiedFiles are those that are the same in each app.
func copiedFiles() map[string][]byte {
	files := map[string][]byte{
		"package.json":     must(sources.ReadFile("package.json.tmpl")),
		"ui/icon.svg":      must(static.Files.ReadFile("icon.svg")),
		"ui-view/icon.svg": must(static.Files.ReadFile("icon.svg")),
	}
	for _, name := range []string{"gate.js", "shell.js", "shell.css"} {
		files["src/"+name] = must(sources.ReadFile(name))
	}
	// The shell imports these by the same relative paths here as in Countersign's source.
	for _, pattern := range []string{"css/base.css", "css/inhost.css", "js/time.js", "js/inhost/*.js"} {
		for _, name := range must(fs.Glob(static.Files, pattern)) {
			files[path.Join("static", name)] = must(static.Files.ReadFile(name))
		}
	}
	delete(files, "static/js/inhost/connect.js")
	return files
}

var templates = sync.OnceValue(func() *template.Template { return must(template.ParseFS(sources, "*.tmpl")) })

func render(name string, data any) []byte {
	var text bytes.Buffer
	err := templates().ExecuteTemplate(&text, name, data)
	return must(text.Bytes(), err)
}

// must is for the files in the binary, which cannot fail to be read.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
