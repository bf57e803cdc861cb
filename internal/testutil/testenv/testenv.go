// Package testenv finds what some tests need beyond Go: Atlassian's specifications, a browser, npm packages, mongod.
// Where one is missing the test is skipped with the reason, but fails when CI=true, so that a skip never passes for success.
package testenv

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// startFolder is read before any test can change the working folder.
var startFolder, _ = os.Getwd()

// Root returns the repository's root folder.
func Root(t testing.TB) string {
	t.Helper()
	program, found := findUp(startFolder, "main.go")
	if !found {
		t.Fatalf("no main.go in or above %s", startFolder)
	}
	return filepath.Dir(program)
}

// SharedFile returns the path of one of Atlassian's published files, which are kept outside the repository:
// in $TEST_DATA_DIR, or else in ../shared/data.
func SharedFile(t testing.TB, name string) string {
	t.Helper()
	skipIfUnwanted(t, "data")
	path := filepath.Join(cmp.Or(os.Getenv("TEST_DATA_DIR"), filepath.Join(Root(t), "..", "shared", "data")), name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "%s is missing; CONTRIBUTING.md says where to get it", path)
	}
	return path
}

// Program returns the path of the first of the named programs that is installed.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, "%s is not installed", names[0])
	return ""
}

// Browser returns the path of Chromium or Chrome: $TEST_BROWSER, or else one in a usual place.
func Browser(t testing.TB) string {
	t.Helper()
	skipIfUnwanted(t, "browser")
	if chosen := os.Getenv("TEST_BROWSER"); chosen != "" {
		return Program(t, chosen)
	}
	return Program(t, "chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome",
		"/Applications/Google Chrome.app/Contents/MacOS/Google Chrome", `C:\Program Files\Google\Chrome\Application\chrome.exe`)
}

// Mongod returns the path of MongoDB's server: the one on the PATH, or else the one that `make mongod` fetched.
func Mongod(t testing.TB) string {
	t.Helper()
	skipIfUnwanted(t, "mongod")
	for _, name := range []string{"mongod", filepath.Join(Root(t), "bin", "mongod")} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, "mongod is not installed, so MongoDB was not tested; on Linux, run `make mongod`")
	return ""
}

// NodePackage returns the folder of an installed npm package. Like Node, it also looks above the repository.
func NodePackage(t testing.TB, name string) string {
	t.Helper()
	path, found := OptionalNodePackage(t, name)
	if !found {
		t.SkipNow()
	}
	return path
}

// OptionalNodePackage is NodePackage for one check among many: without the package, the test goes on.
func OptionalNodePackage(t testing.TB, name string) (path string, found bool) {
	t.Helper()
	if unwanted(t, "npm") {
		return "", false
	}
	path, found = findUp(Root(t), filepath.Join("node_modules", name))
	if !found {
		leaveOut(t, "the npm package "+name+" is not installed; run `npm ci`")
	}
	return path, found
}

func findUp(folder, name string) (string, bool) {
	for {
		path := filepath.Join(folder, name)
		if _, err := os.Stat(path); err == nil {
			return path, true
		}
		parent := filepath.Dir(folder)
		if parent == folder {
			return "", false
		}
		folder = parent
	}
}
