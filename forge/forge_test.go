package forge_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/countersign/countersign/forge"
	"github.com/countersign/countersign/internal/platform/ids"
)

const registeredID = "ari:cloud:ecosystem::app/3f2b8c1e-7d4a-4b6f-9e21-5a0c9d8e7f61"

var usual = forge.Options{BaseURL: "https://approvals.example.com", Jira: true, Confluence: true, PostFunction: true}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, options forge.Options) (dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "new folder")
	must(forge.Write(dir, options))
	return dir
}

func read(dir, name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }

func save(t *testing.T, dir, name, content string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// register does to the manifest what `forge register` does: it sets the id and loses the layout.
func register(t *testing.T, dir string) {
	t.Helper()
	var manifest map[string]any
	if err := yaml.Unmarshal([]byte(read(dir, "manifest.yml")), &manifest); err != nil {
		t.Fatal(err)
	}
	manifest["app"].(map[string]any)["id"] = registeredID
	save(t, dir, "manifest.yml", string(must(yaml.Marshal(manifest))))
}

func TestWritingAgainKeepsTheRegisteredIDAndTakesNewSettings(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if id, err := forge.Write(dir, usual); id != "" || err != nil {
		t.Fatalf("before registering: %q, %v", id, err)
	}
	register(t, dir)
	save(t, dir, "src/shell.js", "\uFEFF"+strings.ReplaceAll(read(dir, "src/shell.js"), "\n", "\r\n"))
	save(t, dir, "notes.txt", "mine")

	moved := usual
	moved.BaseURL = "https://example.com/approvals"
	id, err := forge.Write(dir, moved)
	if m := readManifest(t, dir); err != nil || id != registeredID || m.App.ID != registeredID || m.Remotes[0].BaseURL != "https://example.com" {
		t.Errorf("got %q, %v, %+v", id, err, m.Remotes)
	}
	if !strings.Contains(read(dir, "manifest.yml"), `"/approvals/forge/tick"`) || !strings.Contains(read(dir, "src/settings.js"), `"/approvals"`) {
		t.Error("the path is missing from the routes or from the shell")
	}
	if read(dir, "notes.txt") != "mine" {
		t.Error("another file was touched")
	}
}

func TestEditedFilesAreReplacedOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	dir := write(t, usual)
	register(t, dir)
	edited := strings.Replace(read(dir, "manifest.yml"), "My approvals", "Sign-offs", 1)
	save(t, dir, "manifest.yml", edited)
	save(t, dir, "src/shell.css", "/* mine */")

	_, err := forge.Write(dir, usual)
	if err == nil || !strings.Contains(err.Error(), "manifest.yml, src/shell.css;") || read(dir, "manifest.yml") != edited {
		t.Fatalf("got %v", err)
	}
	forced := usual
	forced.Overwrite = true
	if id := must(forge.Write(dir, forced)); id != registeredID || strings.Contains(read(dir, "manifest.yml"), "Sign-offs") {
		t.Errorf("forced: id %q", id)
	}
}

func TestSomeoneElsesProjectIsLeftAlone(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	save(t, dir, "package.json", `{"name": "mine"}`)
	_, err := forge.Write(dir, usual)
	if err == nil || !strings.Contains(err.Error(), "package.json") || len(must(os.ReadDir(dir))) != 1 {
		t.Errorf("got %v", err)
	}
}

func TestAnOlderReleasesFilesAreBroughtUpToDate(t *testing.T) {
	t.Parallel()
	dir := write(t, usual)
	current := read(dir, "src/shell.js")
	save(t, dir, "src/shell.js", "// older")
	save(t, dir, ".countersign.json", string(must(json.Marshal(map[string]string{"src/shell.js": ids.Hash("// older")}))))
	if _, err := forge.Write(dir, usual); err != nil || read(dir, "src/shell.js") != current {
		t.Errorf("got %v", err)
	}
}

func TestAFolderOfAnotherAppIsRefused(t *testing.T) {
	t.Parallel()
	known := usual
	known.AppID = strings.Replace(registeredID, "3f2b", "aaaa", 1)
	dir := write(t, known)
	if id := readManifest(t, dir).App.ID; id != known.AppID {
		t.Fatalf("app id %q", id)
	}
	register(t, dir)
	if _, err := forge.Write(dir, known); err == nil || !strings.Contains(err.Error(), registeredID) {
		t.Errorf("got %v", err)
	}
}
