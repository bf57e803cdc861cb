package fakeatlassian

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/countersign/countersign/forge"
)

// manifest is what the stand-in reads of manifest.yml.
type manifest struct {
	Remotes []struct {
		BaseURL string `yaml:"baseUrl"`
	}
	Modules     map[string][]forgeModule
	Permissions struct{ Scopes map[string]any }
}

// forgeModule has the fields of all types of module.
type forgeModule struct {
	Type string `yaml:"-"`

	Key, Name, Title, Endpoint, Function string
	Events                               []string
	// Route is the name of a global page, or the {path} of an endpoint.
	Route    any
	Resolver struct{ Endpoint string }
	Auth     map[string]struct{ Enabled bool }
}

func (m forgeModule) path() string {
	route, _ := m.Route.(object)
	path, _ := route["path"].(string)
	return path
}

// Deploy replaces the app with that of a manifest.yml: its routes, events, modules, tokens and scopes.
// A new site has the app that `forge init` writes, without Jira's admin scope.
func (f *Forge) Deploy(manifestYAML []byte) error {
	var app manifest
	if err := yaml.Unmarshal(manifestYAML, &app); err != nil {
		return fmt.Errorf("read the manifest: %w", err)
	}
	if len(app.Remotes) != 1 {
		return errors.New("the manifest must have one remote")
	}
	f.server.locked(func() {
		f.app, f.scopes = app, slices.Collect(maps.Keys(app.Permissions.Scopes))
		f.addAppFields()
	})
	return nil
}

// DeployGenerated deploys what `forge init` writes with these options, for the service's address.
func (f *Forge) DeployGenerated(options forge.Options) error {
	options.BaseURL, options.AppID = f.server.appURL, ForgeAppID
	files, err := options.Files()
	if err != nil {
		return err
	}
	f.server.locked(func() { f.files, f.revision = files, options.Revision() })
	return f.Deploy(files["manifest.yml"])
}

// Revision is what the generated app's pages send to say how old they are.
func (f *Forge) Revision() string { return read(f.server, func() string { return f.revision }) }

func newForge(site *Site) (*Forge, error) {
	f := &Forge{site: site, server: site.server, workspaceID: newUUID(), validators: map[string]string{}}
	f.mountFrames()
	err := f.DeployGenerated(forge.Options{Jira: true, Confluence: true, PostFunction: true})
	f.scopes = slices.DeleteFunc(f.scopes, func(scope string) bool { return scope == "manage:jira-configuration" })
	return f, err
}

// module returns the first module that matches, or the zero one.
func (m *manifest) module(matches func(forgeModule) bool) forgeModule {
	for _, kind := range slices.Sorted(maps.Keys(m.Modules)) {
		for _, module := range m.Modules[kind] {
			module.Type = kind
			if matches(module) {
				return module
			}
		}
	}
	return forgeModule{}
}

func (m *manifest) byKey(key string) forgeModule {
	return m.module(func(module forgeModule) bool { return module.Key == key })
}

// caller is the module that calls an endpoint with the event, or else any that calls it.
func (m *manifest) caller(endpoint, event string) forgeModule {
	if trigger := m.triggerOf(event); trigger.Endpoint == endpoint {
		return trigger
	}
	return m.module(func(module forgeModule) bool { return module.Endpoint == endpoint })
}

func (m *manifest) triggerOf(event string) forgeModule {
	return m.module(func(module forgeModule) bool { return slices.Contains(module.Events, event) })
}

// remoteURL joins a path to the remote's address by the URL Standard, which drops the address's own path.
func (m *manifest) remoteURL(path string) string {
	base, _ := url.Parse(m.Remotes[0].BaseURL)
	joined, err := base.Parse(path)
	if err != nil || joined.Host != base.Host {
		return ""
	}
	return joined.String()
}
