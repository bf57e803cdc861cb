package testenv

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

var binary struct {
	once   sync.Once
	path   string
	output []byte
	err    error
}

// Binary returns the path of the real program: $TEST_BINARY, which make builds once for all packages.
// Without that it builds the current source, with the GOFLAGS of this run, under bin/test. Each package then
// has its own copy, since packages are tested at the same time and would otherwise replace a running program.
func Binary(t testing.TB) string {
	t.Helper()
	if built := os.Getenv("TEST_BINARY"); built != "" {
		return built
	}
	root := Root(t)
	binary.once.Do(func() {
		binary.path = filepath.Join(root, "bin", "test", filepath.Base(startFolder), "countersign")
		if runtime.GOOS == "windows" {
			binary.path += ".exe"
		}
		build := exec.CommandContext(context.Background(), "go", "build", "-ldflags=-s -w", "-o", binary.path, ".")
		build.Dir = root
		binary.output, binary.err = build.CombinedOutput()
	})
	if binary.err != nil {
		t.Fatalf("go build: %v\n%s", binary.err, binary.output)
	}
	return binary.path
}

// Command returns the real program, ready to start in an empty folder and killed when the test ends.
// Its only settings are the given ones, named without their prefix, such as "BASE_URL".
func Command(t testing.TB, settings map[string]string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), Binary(t), args...)
	cmd.Dir = t.TempDir()
	for _, variable := range os.Environ() {
		// make raises GOGC to speed up the tests. The program must use memory as it does for its users.
		if !strings.HasPrefix(variable, "COUNTERSIGN_") && !strings.HasPrefix(variable, "GOGC=") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	for name, value := range settings {
		cmd.Env = append(cmd.Env, "COUNTERSIGN_"+name+"="+value)
	}
	return cmd
}
