package config

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"
)

func load(t *testing.T, environ []string, args ...string) (*Config, error) {
	t.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	AddFlags(flags)
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	return Load(environ, flags)
}

func mustLoad(t *testing.T, environ []string, args ...string) *Config {
	t.Helper()
	c, err := load(t, environ, args...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func write(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantMistakes(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("want a mistake with %q, got: %v", part, err)
		}
	}
}

func TestLoadsWithNoSettingsAndWritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	c := mustLoad(t, nil)
	got := []any{c.BaseURL, c.Listen, c.DataDir, c.AppKey, c.AllowedSites, c.ForgeEnvironment, c.Workers, c.MailPerHour, c.MongoDB()}
	want := []any{"http://localhost:8080", "127.0.0.1:8080", "data", "countersign", Sites{"https://*.atlassian.net", "https://*.jira.com"}, "PRODUCTION", 16, 2000, false}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if entries, _ := os.ReadDir("."); len(entries) > 0 {
		t.Errorf("loading made %v", entries)
	}
}

func TestFlagsBeatTheEnvironmentWhichBeatsTheFile(t *testing.T) {
	file := write(t, "s.yaml", "listen: ':1'\napp_key: file\nworkers: 0\nlogin_client_id: id\nlogin_client_secret: from-file\n")
	c := mustLoad(t, []string{
		"COUNTERSIGN_CONFIG=" + file, "COUNTERSIGN_LISTEN=:2", "COUNTERSIGN_APP_KEY=env", "COUNTERSIGN_WORKERS=",
		"COUNTERSIGN_LOGIN_CLIENT_SECRET_FILE=" + write(t, "secret", "\uFEFFfrom-env\r\n"),
	}, "--listen", ":3")
	if diff := cmp.Diff([]any{":3", "env", 0, "from-env"}, []any{c.Listen, c.AppKey, c.Workers, c.LoginClientSecret}); diff != "" {
		t.Error(diff)
	}
}

func TestTheFileInTheWorkingFolderIsReadUnlessThereAreTwo(t *testing.T) {
	t.Chdir(filepath.Dir(write(t, "countersign.toml", "workers = 3")))
	if c := mustLoad(t, nil); c.Workers != 3 || c.File != "countersign.toml" {
		t.Errorf("got %d workers from %q", c.Workers, c.File)
	}
	if err := os.WriteFile("countersign.json", []byte("{}"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := load(t, nil)
	wantMistakes(t, err, "countersign.toml, countersign.json: only one")
}

func TestAllMistakesAreReportedTogether(t *testing.T) {
	file := write(t, "s.yaml", "base_ulr: x\ncolour: red\nworkers: many\nsmtp_url: smtp://mail.example.com\napp_key: a\nappKey: b\n")
	_, err := load(t, []string{
		"COUNTERSIGN_SECERT_KEY=x", "COUNTERSIGN_BASE_URL=http://example.com", "COUNTERSIGN_DATABASE_URL=mongodb://db",
		"COUNTERSIGN_LOGIN_CLIENT_ID=id", "COUNTERSIGN_TRUSTED_PROXIES=127.0.0.1,proxy", "COUNTERSIGN_LEGACY_LINK_SECRET_FILE=/no/such/file",
	}, "--config", file, "--listen", "8080")
	wantMistakes(t, err,
		"base_ulr ("+file+"): is not a setting; did you mean base_url?", "colour", "gives APP_KEY a second",
		"COUNTERSIGN_SECERT_KEY (the environment): is not a setting; did you mean COUNTERSIGN_SECRET_KEY?",
		"WORKERS ("+file+"): must be a whole number", "BASE_URL (the environment): must use https", "LISTEN (--listen)",
		"MAIL_FROM: is required", "LOGIN_CLIENT_SECRET: is required", "SECRET_KEY: is required with MongoDB",
		"TRUSTED_PROXIES (the environment): entry 2", "COUNTERSIGN_LEGACY_LINK_SECRET_FILE (the environment): the file cannot be read")
}

func TestOtherProgramsVariablesAreNamedButDoNotStopTheStart(t *testing.T) {
	foreign := []string{"COUNTERSIGN_API_KEY", "COUNTERSIGN_PORT", "COUNTERSIGN_PORT_80_TCP_ADDR", "COUNTERSIGN_SERVICE_HOST"}
	environ := []string{"HOME=/home/sample"}
	for _, name := range foreign {
		environ = append(environ, name+"=x")
	}
	if got := mustLoad(t, environ).Ignored; !slices.Equal(got, foreign) {
		t.Errorf("ignored %q, want %q", got, foreign)
	}
}

func TestMistakesNeverRepeatAValue(t *testing.T) {
	const secret = "hunter2"
	files := map[string]string{
		"a.yaml": "secret_key: *" + secret, "b.yaml": secret, "c.toml": "secret_key = " + secret, "d.json": `{"secret_key": ` + secret + "}",
		"e.env": "SECRET_KEY " + secret, "f.env": `SECRET_KEY="` + secret, "g.yaml": "secret_key=" + secret + ": 1", "h.yaml": "secret_key_file: " + secret,
	}
	for _, s := range settingsOf(&Config{}) {
		files[s.name+".env"] = "WORKERS_=0\n" + s.name + "=x://user:" + secret + "%zz@ host\nBASE_ULR=1"
	}
	for name, content := range files {
		if _, err := load(t, nil, "--config", write(t, name, content)); err == nil || strings.Contains(err.Error(), secret) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestProcessesStartingTogetherShareOnePrivateKey(t *testing.T) {
	settings := map[string]string{"DATA_DIR": filepath.Join(t.TempDir(), "new", "data")}
	keys := make([]string, 16)
	var starts sync.WaitGroup
	for i := range keys {
		starts.Go(func() {
			if c, err := FromMap(settings); err != nil {
				t.Error(err)
			} else {
				keys[i] = c.SecretKey
			}
		})
	}
	starts.Wait()
	if distinct := slices.Compact(keys); len(distinct) != 1 || len(keys[0]) < 40 {
		t.Errorf("got the keys %q, want one long one", distinct)
	}
	entries, err := os.ReadDir(settings["DATA_DIR"])
	if err != nil || len(entries) != 1 {
		t.Fatalf("the folder holds %v (%v), want the key alone", entries, err)
	}
	if info, _ := entries[0].Info(); runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the key's mode is %v", info.Mode())
	}
}

func TestADamagedKeyFileIsNeverReplaced(t *testing.T) {
	_, err := FromMap(map[string]string{"DATA_DIR": filepath.Dir(write(t, "secret.key", "\n"))})
	wantMistakes(t, err, "secret.key: the file is empty")
}

func TestTheExampleFileAndTheManualCoverEverySetting(t *testing.T) {
	example, err := os.ReadFile("countersign.example.yaml")
	if err != nil {
		t.Fatal(err)
	}
	manual, err := os.ReadFile("../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range settingsOf(&Config{}) {
		if !strings.Contains(string(example), "\n#"+strings.ToLower(s.name)+":") || !strings.Contains(string(manual), "| `"+s.name+"`") {
			t.Errorf("%s is missing from the example or the manual", s.name)
		}
	}
	uncommented := regexp.MustCompile(`(?m)^#([a-z])`).ReplaceAllString(string(example), "$1")
	if c := mustLoad(t, nil, "--config", write(t, "s.yaml", uncommented)); c.BaseURL != "https://approvals.example.com" {
		t.Errorf("BaseURL = %q", c.BaseURL)
	}
}
