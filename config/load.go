package config

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/countersign/countersign/internal/platform/fault"
)

const (
	envPrefix  = "COUNTERSIGN_"
	fileSuffix = "_FILE"
	// fileVariable and fileFlag name the settings file.
	fileVariable = envPrefix + "CONFIG"
	fileFlag     = "config"
)

// AddFlags declares --config and the settings that are also flags.
func AddFlags(flags *pflag.FlagSet) {
	flags.String(fileFlag, "", "settings file: YAML, TOML, JSON or .env (default: countersign.* in this folder)")
	for _, s := range settingsOf(&Config{}) {
		if s.flag != "" {
			flags.String(flagName(s.name), s.fallback, s.flag)
		}
	}
}

func flagName(name string) string { return strings.ReplaceAll(strings.ToLower(name), "_", "-") }

// Load reads the settings file, environ (as os.Environ returns it) and the flags that AddFlags declared.
// It reports all mistakes together and writes nothing: call EnsureSecretKey before using SecretKey.
func Load(environ []string, flags *pflag.FlagSet) (*Config, error) {
	l := newLoader()
	variables, file := fromEnviron(environ)
	if flag := flags.Lookup(fileFlag); flag != nil {
		file = cmp.Or(flag.Value.String(), file)
	}
	l.mergeFile(file)
	l.merge("the environment", variables)
	for _, s := range l.settings {
		if flag := flags.Lookup(flagName(s.name)); s.flag != "" && flag != nil && flag.Changed {
			_ = l.values.BindPFlag(s.name, flag) // Fails only for a nil flag.
			l.origins[s.name] = "--" + flag.Name
		}
	}
	return l.finish()
}

// FromMap returns the defaults overlaid with settings such as "BASE_URL", and with the secret key ensured.
// It reads neither the environment nor a settings file.
func FromMap(settings map[string]string) (*Config, error) {
	l := newLoader()
	var entries []entry
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		entries = append(entries, entry{key: key, value: settings[key]})
	}
	l.merge("", entries)
	c, err := l.finish()
	if err != nil {
		return nil, err
	}
	return c, c.EnsureSecretKey()
}

func fromEnviron(environ []string) (entries []entry, file string) {
	for _, variable := range slices.Sorted(slices.Values(environ)) {
		key, value, _ := strings.Cut(variable, "=")
		if name := strings.ToUpper(key); name == fileVariable {
			file = unquote(value)
		} else if strings.HasPrefix(name, envPrefix) {
			entries = append(entries, entry{key: key, value: value, shared: true})
		}
	}
	return entries, file
}

type loader struct {
	config   *Config
	settings []setting
	values   *viper.Viper
	// origins says where each setting that was given got its value.
	origins  map[string]string
	mistakes fault.Fields
}

func newLoader() *loader {
	l := &loader{config: &Config{}, values: viper.New(), origins: map[string]string{}}
	l.settings = settingsOf(l.config)
	for _, s := range l.settings {
		l.values.SetDefault(s.name, s.fallback)
	}
	return l
}

func (l *loader) complain(name, origin, format string, args ...any) {
	if origin != "" {
		name += " (" + origin + ")"
	}
	l.mistakes.Add(name, format, args...)
}

func (l *loader) finish() (*Config, error) {
	for _, s := range l.settings {
		if text := l.values.GetString(s.name); text != "" {
			if err := s.assign(text); err != nil {
				l.complain(s.name, l.origins[s.name], "%v", err)
			}
		}
	}
	l.checkCombinations()
	l.checkSMTPOAuth()
	if !l.given("SECRET_KEY") && !l.config.MongoDB() {
		if err := l.config.readKeyFile(); err != nil && !errors.Is(err, fs.ErrNotExist) {
			l.complain("DATA_DIR", l.origins["DATA_DIR"], "%v", err)
		}
	}
	if err := l.mistakes.Err("The settings have mistakes:"); err != nil {
		return nil, err
	}
	return l.config, nil
}

func (l *loader) given(name string) bool {
	_, given := l.origins[name]
	return given
}

func (l *loader) checkCombinations() {
	for _, pair := range [][2]string{
		{"SMTP_URL", "MAIL_FROM"}, {"LOGIN_CLIENT_ID", "LOGIN_CLIENT_SECRET"}, {"LOGIN_CLIENT_SECRET", "LOGIN_CLIENT_ID"},
	} {
		if l.given(pair[0]) && !l.given(pair[1]) {
			l.mistakes.Add(pair[1], "is required because %s is set", pair[0])
		}
	}
	if l.config.MongoDB() && !l.given("SECRET_KEY") {
		l.mistakes.Add("SECRET_KEY", "is required with MongoDB, and must be the same on every replica; make one with `openssl rand -base64 32`")
	}
	if metrics := l.config.MetricsListen; metrics != "" && metrics == l.config.Listen && !strings.HasSuffix(metrics, ":0") {
		l.complain("METRICS_LISTEN", l.origins["METRICS_LISTEN"], "must differ from LISTEN, so that metrics stay private")
	}
}
