// Package templates holds the pages, fragments and mails. Each audience has a folder of its own,
// and the layout and partials in shared/ are available to all of them.
package templates

import (
	"embed"
	"fmt"
	"html/template"
)

// Files holds every template, by a name such as shared/layout.html.
//
//go:embed */*
var Files embed.FS

// Parse returns the shared templates together with the .html files of the given folders.
// basePath is the base URL's path prefix, without a trailing slash. funcs adds to the shared functions.
func Parse(basePath string, funcs template.FuncMap, folders ...string) (*template.Template, error) {
	patterns := []string{"shared/*.html"}
	for _, folder := range folders {
		patterns = append(patterns, folder+"/*.html")
	}
	parsed, err := template.New("").Funcs(sharedFuncs(basePath)).Funcs(funcs).ParseFS(Files, patterns...)
	if err != nil {
		return nil, fmt.Errorf("parse templates: %w", err)
	}
	return parsed, nil
}
