package forge

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/platform/textfile"
)

// recordName holds the fingerprint of each file as it was written, which tells a person's edit
// from an older release's output.
const recordName = ".countersign.json"

var appIDPattern = regexp.MustCompile(`ari:cloud:ecosystem::app/[0-9a-f-]{36}`)

// registeredID searches the manifest as text, so that the id survives even a broken edit.
func registeredID(dir string) string {
	raw, _ := os.ReadFile(filepath.Join(dir, manifestName)) // writeFolder reports a file that cannot be read.
	if id := string(appIDPattern.Find(asText(raw))); id != unregistered {
		return id
	}
	return ""
}

func writeFolder(dir string, files map[string][]byte, overwrite bool) error {
	edited, err := editedFiles(dir, files)
	if err != nil {
		return err
	}
	if len(edited) > 0 && !overwrite {
		return fmt.Errorf("nothing was written, because these files in %s hold changes that would be lost: %s; use another folder, or --force to replace them",
			dir, strings.Join(edited, ", "))
	}
	record := map[string]string{}
	for name, content := range files {
		if err := writeFile(filepath.Join(dir, name), content); err != nil {
			return err
		}
		record[name] = fingerprint(name, content)
	}
	encoded, err := json.MarshalIndent(record, "", "  ")
	if err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, recordName), append(encoded, '\n'))
}

// editedFiles lists the files that are neither as they were written nor as they will be.
func editedFiles(dir string, files map[string][]byte) ([]string, error) {
	var record map[string]string
	// Without a readable record, every difference counts as an edit.
	if raw, err := os.ReadFile(filepath.Join(dir, recordName)); err == nil {
		_ = json.Unmarshal(asText(raw), &record)
	}
	var edited []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		present, err := os.ReadFile(filepath.Join(dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		if found := fingerprint(name, present); found != record[name] && found != fingerprint(name, files[name]) {
			edited = append(edited, name)
		}
	}
	return edited, nil
}

// fingerprint ignores what tools do to a file: Git changes line ends, and `forge register` sets
// the id and writes the whole manifest out again in its own style.
func fingerprint(name string, content []byte) string {
	content = asText(content)
	if name == manifestName {
		var manifest any
		if yaml.Unmarshal(appIDPattern.ReplaceAll(content, []byte(unregistered)), &manifest) == nil {
			if canonical, err := json.Marshal(manifest); err == nil {
				content = canonical
			}
		}
	}
	return ids.Hash(string(content))
}

func asText(raw []byte) []byte {
	if text, err := textfile.Decode(raw); err == nil {
		return text
	}
	return raw
}

//nolint:gosec // Source files without secrets, which a build may read as another user.
func writeFile(name string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	return os.WriteFile(name, content, 0o644)
}
