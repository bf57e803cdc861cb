package compat

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/testutil/mongotest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

var releaseFlag = flag.String("release", "", "the tag or commit that TestKeepRelease adds to "+releasesFolder)

// TestKeepRelease is `make compat-release`. It builds a commit and uses it only as a customer can,
// so it does not depend on how that commit is laid out inside.
func TestKeepRelease(t *testing.T) {
	if *releaseFlag == "" {
		t.Skip("run by `make compat-release`")
	}
	root := testenv.Root(t)
	commit := strings.TrimSpace(output(t, root, "git", "rev-parse", "--verify", *releaseFlag+"^{commit}"))
	name := append(strings.Fields(output(t, root, "git", "tag", "--points-at", commit)), commit[:7])[0]
	folder := filepath.Join(releasesFolder, strings.ReplaceAll(name, "/", "-"))
	if _, err := os.Stat(folder); err == nil {
		t.Fatalf("%s is kept already", folder)
	}
	mongoURI := mongotest.URI(t)
	old := buildCommit(t, root, commit)

	// The folder appears only once it is whole.
	draft := release(t.TempDir())
	s := playScenario(t, old)
	s.kept.Commit = commit
	draft.writeJSON(t, keptFile, s.kept)
	draft.write(t, openAPIFile, []byte(s.openAPI+"\n"))
	draft.write(t, promisesFile, []byte(strings.Join(promisesOf(t, old, s), "\n")+"\n"))
	draft.writeJSON(t, settingsFile, settingsCases(t, old))
	draft.writeJSON(t, forgeFile, forgeAppOf(t, old))
	keepStores(t, draft, s, mongoURI)
	check(t, os.CopyFS(folder, os.DirFS(string(draft))))
	t.Logf("kept %s in test/compat/%s", commit, folder)
}

func buildCommit(t *testing.T, root, commit string) program {
	t.Helper()
	archive, source := filepath.Join(t.TempDir(), "source.tar"), t.TempDir()
	output(t, root, "git", "archive", "--output", archive, commit)
	output(t, source, "tar", "-xf", archive)
	built := program{source: source, binary: filepath.Join(t.TempDir(), "countersign")}
	output(t, source, "go", "build", "-o", built.binary, ".")
	return built
}
