// Package buildinfo tells which source the running program was built from.
package buildinfo

import (
	"cmp"
	"regexp"
	"runtime/debug"
)

// The Makefile sets these through the linker.
var version, commit string

var pseudoVersion = regexp.MustCompile(`\d{14}-([0-9a-f]{12})`)

// Info identifies a build.
type Info struct {
	Version string
	// Commit ends in -dirty if the source had uncommitted changes.
	Commit string
}

// Read prefers what the linker was told, then what the Go tool recorded.
func Read() Info {
	var recorded Info
	if build, ok := debug.ReadBuildInfo(); ok {
		recorded = fromBuild(build)
	}
	return Info{Version: cmp.Or(version, recorded.Version, "dev"), Commit: cmp.Or(commit, recorded.Commit, "unknown")}
}

func fromBuild(build *debug.BuildInfo) Info {
	var info Info
	if build.Main.Version != "(devel)" {
		info.Version = build.Main.Version
	}
	// `go install module@commit` records the commit only inside the version.
	if match := pseudoVersion.FindStringSubmatch(info.Version); match != nil {
		info.Commit = match[1]
	}
	var suffix string
	for _, setting := range build.Settings {
		switch {
		case setting.Key == "vcs.revision":
			info.Commit = setting.Value
		case setting.Key == "vcs.modified" && setting.Value == "true":
			suffix = "-dirty"
		}
	}
	info.Commit += suffix
	return info
}
