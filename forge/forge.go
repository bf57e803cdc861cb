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
	"path"
	"text/template"

	"github.com/countersign/countersign/static"
)

//go:embed manifest.yml.tmpl package.json.tmpl index.html shell.js shell.css
var sources embed.FS

const (
	manifestName = "manifest.yml"
	// unregistered stands in until `forge register` replaces it.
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
	options.AppID = cmp.Or(appID, unregistered)
	options.PostFunction = options.PostFunction && options.Jira
	files, err := options.files()
	if err != nil {
		return "", err
	}
	return appID, writeFolder(dir, files, options.Overwrite)
}

// files returns the app's content by path.
func (o Options) files() (map[string][]byte, error) {
	manifest, err := o.manifest()
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{manifestName: manifest, ".gitignore": []byte("node_modules/\nui/shell.*\n")}
	var failures []error
	take := func(to string, from embed.FS, name string) {
		content, err := from.ReadFile(name)
		files[to], failures = content, append(failures, err)
	}
	take("package.json", sources, "package.json.tmpl")
	take("src/shell.js", sources, "shell.js")
	take("src/shell.css", sources, "shell.css")
	take("ui/index.html", sources, "index.html")
	take("ui/icon.svg", static.Files, "icon.svg")
	// The shell imports these by the same relative paths here as in Countersign's source.
	for _, pattern := range []string{"css/base.css", "css/inhost.css", "js/time.js", "js/inhost/*.js"} {
		names, err := fs.Glob(static.Files, pattern)
		failures = append(failures, err)
		for _, name := range names {
			take(path.Join("static", name), static.Files, name)
		}
	}
	delete(files, "static/js/inhost/connect.js")
	return files, errors.Join(failures...)
}

func (o Options) manifest() ([]byte, error) {
	layout, err := template.ParseFS(sources, "manifest.yml.tmpl")
	if err != nil {
		return nil, err
	}
	var manifest bytes.Buffer
	err = layout.Execute(&manifest, struct {
		Options
		Scopes []scope
	}{o, o.scopes()})
	return manifest.Bytes(), err
}
