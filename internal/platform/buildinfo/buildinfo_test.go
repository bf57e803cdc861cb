package buildinfo

import (
	"runtime/debug"
	"testing"
)

func TestTheCommitIsFoundHoweverTheProgramWasInstalled(t *testing.T) {
	const pseudo = "v0.0.0-20260102030405-0123456789ab"
	revision, modified := debug.BuildSetting{Key: "vcs.revision", Value: "abc"}, debug.BuildSetting{Key: "vcs.modified", Value: "true"}
	for _, row := range []struct {
		version  string
		settings []debug.BuildSetting
		want     Info
	}{
		{"(devel)", nil, Info{}},
		{pseudo, nil, Info{Version: pseudo, Commit: "0123456789ab"}},
		{"v1.2.3", []debug.BuildSetting{revision}, Info{Version: "v1.2.3", Commit: "abc"}},
		{"(devel)", []debug.BuildSetting{modified, revision}, Info{Commit: "abc-dirty"}},
	} {
		if got := fromBuild(&debug.BuildInfo{Main: debug.Module{Version: row.version}, Settings: row.settings}); got != row.want {
			t.Errorf("got %+v, want %+v", got, row.want)
		}
	}
}
