package testenv

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Missing ends a test that cannot run here. Call it before the test has started anything that must be finished.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	leaveOut(t, fmt.Sprintf(format, args...))
	t.SkipNow()
}

// leaveOut reports a check that cannot run here.
func leaveOut(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	}
	report(t, reason)
}

// unwanted reports whether $TEST_WITHOUT names a need: "browser", "npm", "data" or "mongod".
// What has that need is then left out on purpose, even when CI=true.
func unwanted(t testing.TB, need string) bool {
	t.Helper()
	if !slices.Contains(strings.Split(os.Getenv("TEST_WITHOUT"), ","), need) {
		return false
	}
	report(t, "TEST_WITHOUT names "+need)
	return true
}

func skipIfUnwanted(t testing.TB, need string) {
	t.Helper()
	if unwanted(t, need) {
		t.SkipNow()
	}
}

func report(t testing.TB, reason string) {
	t.Helper()
	if err := noteSkip(reason); err != nil {
		t.Error(err)
	}
	t.Log(reason)
}

// noteSkip adds a line to the file $TEST_SKIP_LOG, which `make test` sums up: `go test` shows skips only with -v.
func noteSkip(reason string) error {
	path := os.Getenv("TEST_SKIP_LOG")
	if path == "" {
		return nil
	}
	file, err := os.OpenFile(filepath.Clean(path), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, reason)
	return errors.Join(err, file.Close())
}
