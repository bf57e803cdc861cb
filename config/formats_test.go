package config

import (
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
)

func TestEveryFormatAndEncodingGivesTheSameSettings(t *testing.T) {
	want := mustLoad(t, nil)
	want.BaseURL = "https://approvals.example.com/sign"
	want.AllowedSites = Sites{"https://one.atlassian.net", "https://two.atlassian.net"}
	want.SMTPURL = "smtp://mailer:pa$WORD@smtp.example.com:587"
	want.MailFrom = "Zoë Sample <approvals@example.com>"
	want.MailPerHour = 1_000_000
	want.LegacyLinkSecret = `a#b$c\n 0123456789`
	want.JiraGroupListing = true
	want.LogLevel = slog.LevelDebug

	for _, format := range []string{"yaml", "toml", "json", "env"} {
		clean, err := os.ReadFile("testdata/settings." + format)
		if err != nil {
			t.Fatal(err)
		}
		windows := strings.ReplaceAll(string(clean), "\n", "\r\n")
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
		for name, content := range map[string]string{
			"clean." + format: string(clean), "BOM." + strings.ToUpper(format): "\uFEFF" + windows, "utf16." + format + ".txt": utf16,
		} {
			want.File = write(t, name, content)
			if diff := cmp.Diff(want, mustLoad(t, nil, "--config", want.File)); diff != "" {
				t.Errorf("%s: %s", name, diff)
			}
		}
	}
}

func TestAFileThatCannotBeReadSaysWhereAndWhy(t *testing.T) {
	for _, row := range []struct{ name, content, want string }{
		{"s.yaml", "workers: 1\n\tlisten: x", "not valid YAML near line 2"},
		{"s.toml", "workers = 1\nlisten = x", "not valid TOML near line 2"},
		{"s.json", "{\n\"workers\": 1,\n}", "not valid JSON near line 3"},
		{".env", "WORKERS=1\nlisten\nAPP_KEY='x", "line 2 is not NAME=value; line 3 has no closing quote"},
		{"s.ini", "", "must end in .yaml"},
		{"s.yaml", "\nmail_from: Zo\xeb", "Line 2 is neither UTF-8 nor UTF-16"},
		{"s.yaml", "secret_key: 0123456701234567", "put it in quotes"},
		{"s.yaml", strings.Repeat("#", maxFileSize+1), "larger than 1 MiB"},
		{"s.json", strings.Repeat("[", 100_000), "nested more than"},
	} {
		_, err := load(t, nil, "--config", write(t, row.name, row.content))
		wantMistakes(t, err, row.want)
	}
}

func TestValuesOutOfBoundsAreRefused(t *testing.T) {
	for name, values := range map[string][]string{
		"BASE_URL":          {"example.com", "http://example.com", "http://localhost.example.com", "https://u:p@example.com", "https://example.com/?a", "https://example.com/:id", "https://example.com/a/../b"},
		"ALLOWED_SITES":     {"*", "https://*", "https://*.net", "https://a*.example.com", "http://*.example.com", "https://example.com/jira"},
		"DATABASE_URL":      {"postgres://db", "mongodb://"},
		"SMTP_URL":          {"smtp.example.com:587", "smtp://u:p/w@example.com", "smtp://u:12#w@example.com"},
		"SECRET_KEY":        {"short", "long enough, but with a comma"},
		"FORGE_APP_ID":      {"countersign"},
		"WORKERS":           {"-1", "1.5"},
		"METRICS_LISTEN":    {"127.0.0.1:8080", ":70000"},
		"ATLASSIAN_API_URL": {"http://api.example.com"},
	} {
		for _, value := range values {
			_, err := load(t, []string{envPrefix + name + "=" + value})
			wantMistakes(t, err, name+" (the environment): ")
		}
	}
}

func TestAllowedSitesMatchWholeOrigins(t *testing.T) {
	sites := mustLoad(t, []string{"COUNTERSIGN_ALLOWED_SITES=https://*.atlassian.net,http://127.0.0.1:9000"}).AllowedSites
	for site, want := range map[string]bool{
		"https://sample.atlassian.net":             true,
		"https://Sample.Atlassian.net:443/wiki/":   true,
		"http://127.0.0.1:9000/wiki":               true,
		"http://127.0.0.1:9001":                    false,
		"http://sample.atlassian.net":              false,
		"https://sample.atlassian.net:8443":        false,
		"https://atlassian.net":                    false,
		"https://.atlassian.net":                   false,
		"https://*.atlassian.net":                  false,
		"https://notatlassian.net":                 false,
		"https://sample.atlassian.net.example.com": false,
		"https://sample.atlassian.net@example.com": false,
		"https://example.com/.atlassian.net":       false,
		"https://example.com#.atlassian.net":       false,
		"":                                         false,
	} {
		if got := sites.Allows(site); got != want {
			t.Errorf("Allows(%q) = %v", site, got)
		}
	}
}
