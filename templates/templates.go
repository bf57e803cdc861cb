// Package templates holds the pages, fragments and mails. Each audience has a folder of its own,
// and the layout and partials in shared/ are available to all of them.
package templates

import (
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"net/url"
	"regexp"

	"github.com/countersign/countersign/static"
)

// Files holds every template, by a name such as shared/layout.html.
//
//go:embed */*
var Files embed.FS

// Parse returns the shared templates together with the .html files of the given folders.
// basePath is the base URL's path prefix, without a trailing slash. funcs adds to the shared functions.
func Parse(basePath string, funcs template.FuncMap, folders ...string) (*template.Template, error) {
	parsed := template.New("").Funcs(sharedFuncs(basePath)).Funcs(funcs)
	for _, folder := range append([]string{"shared"}, folders...) {
		names, _ := fs.Glob(Files, folder+"/*.html") // Only a bad pattern fails.
		for _, name := range names {
			source, err := Files.ReadFile(name)
			if err == nil {
				_, err = parsed.New(name).Parse(withSentences(withURLs(string(source), basePath)))
			}
			if err != nil {
				return nil, fmt.Errorf("parse templates: %w", err)
			}
		}
	}
	return parsed, nil
}

var constantURL = regexp.MustCompile(`\{\{(asset|path) "([\w./-]+)"\}\}`)

// withURLs writes constant URLs into a template's text once, which spares each page a quarter of its rendering.
func withURLs(source, basePath string) string {
	return constantURL.ReplaceAllStringFunc(source, func(action string) string {
		parts := constantURL.FindStringSubmatch(action)
		path := parts[2]
		if parts[1] == "asset" {
			path = static.Path(path)
		}
		return (&url.URL{Path: basePath}).EscapedPath() + path
	})
}
