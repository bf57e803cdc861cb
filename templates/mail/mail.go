// Package mail holds the one layout that every mail uses, as HTML and as plain text.
package mail

import "embed"

// Files holds layout.html and layout.txt.
//
//go:embed layout.html layout.txt
var Files embed.FS
