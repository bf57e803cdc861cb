package compat

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/countersign/countersign/config"
)

// settingsCase is one way to give settings, and the config.Config that a release made of it.
type settingsCase struct {
	Variables map[string]string `json:",omitempty"`
	// Files are variables that name a file, with the file's text.
	Files  map[string]string `json:",omitempty"`
	Config object
}

func TestAReleasesSettingsMeanTheSameToday(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, r release) {
		for name, c := range decode[map[string]settingsCase](t, r.read(t, settingsFile)) {
			settings, err := config.Load(c.environ(t), new(pflag.FlagSet))
			if err != nil {
				t.Errorf("%s: %v", name, err)
				continue
			}
			for _, loss := range losses("Config", c.Config, decode[any](t, encode(t, settings))) {
				t.Errorf("%s: %s", name, loss)
			}
		}
	})
}

func (c settingsCase) environ(t *testing.T) []string {
	t.Helper()
	environ := []string{}
	for name, value := range c.Variables {
		environ = append(environ, name+"="+value)
	}
	for name, text := range c.Files {
		path := filepath.Join(t.TempDir(), "settings.yaml")
		check(t, os.WriteFile(path, []byte(text), 0o600))
		environ = append(environ, name+"="+path)
	}
	return environ
}

var commentedSetting = regexp.MustCompile(`(?m)^#([a-z])`)

// settingsCases gives a release its own example file, which has every setting, in each way that it takes settings.
func settingsCases(t *testing.T, p program) map[string]settingsCase {
	t.Helper()
	probe := filepath.Join(t.TempDir(), "probe")
	check(t, os.CopyFS(filepath.Join(p.source, "settingsprobe"), os.DirFS("testdata/probe")))
	output(t, p.source, "go", "build", "-o", probe, "./settingsprobe")
	load := func(c settingsCase) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), probe)
		cmd.Dir, cmd.Env = t.TempDir(), c.environ(t)
		return cmd
	}

	example := string(must(os.ReadFile(filepath.Join(p.source, "config", "countersign.example.yaml")))(t))
	example = commentedSetting.ReplaceAllString(example, "$1")
	variables := asVariables(t, example)
	secrets := settingsCase{Variables: maps.Clone(variables), Files: map[string]string{}}
	for name, value := range variables {
		trial := settingsCase{Variables: maps.Clone(variables), Files: map[string]string{name + "_FILE": value}}
		delete(trial.Variables, name)
		if printed, err := load(trial).Output(); err == nil && decode[object](t, printed)["Ignored"] == nil {
			delete(secrets.Variables, name)
			secrets.Files[name+"_FILE"] = value
		}
	}
	cases := map[string]settingsCase{
		"the defaults":     {},
		"the example file": {Files: map[string]string{"COUNTERSIGN_CONFIG": example}},
		"variables":        {Variables: variables},
		"secrets in files": secrets,
	}
	for name, c := range cases {
		c.Config = decode[object](t, finish(t, load(c)))
		delete(c.Config, "File")
		cases[name] = c
	}
	return cases
}

func asVariables(t *testing.T, example string) map[string]string {
	t.Helper()
	var values object
	check(t, yaml.Unmarshal([]byte(example), &values))
	variables := map[string]string{}
	for name, value := range values {
		text := fmt.Sprint(value)
		if list, ok := value.([]any); ok {
			text = strings.Join(strings.Fields(strings.Trim(fmt.Sprint(list), "[]")), ",")
		}
		variables["COUNTERSIGN_"+strings.ToUpper(name)] = text
	}
	// The example has none, and an empty file is no way to give a secret.
	variables["COUNTERSIGN_PREVIOUS_SECRET_KEYS"] = "the sample key from before the last rotation"
	return variables
}
