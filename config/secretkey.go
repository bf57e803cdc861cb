package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/countersign/countersign/internal/platform/ids"
)

// KeyFile returns where the generated secret key is kept when SECRET_KEY is unset.
func (c *Config) KeyFile() string { return filepath.Join(c.DataDir, "secret.key") }

// UsesKeyFile reports whether SecretKey is the key in KeyFile.
func (c *Config) UsesKeyFile() bool {
	filed := *c
	return filed.readKeyFile() == nil && filed.SecretKey == c.SecretKey
}

// EnsureSecretKey generates SecretKey into KeyFile if there is none yet.
// Processes that start at the same moment end up with the same key.
func (c *Config) EnsureSecretKey() error {
	if c.SecretKey != "" {
		return nil
	}
	if err := publish(c.KeyFile(), ids.Secret()+"\n"); err != nil {
		return fmt.Errorf("cannot keep a generated secret key in DATA_DIR; make the folder writable or set SECRET_KEY: %w", err)
	}
	return c.readKeyFile()
}

func (c *Config) readKeyFile() error {
	key, err := readSecret(c.KeyFile())
	if err == nil {
		c.SecretKey, err = parseSecretKey(key)
	}
	if err != nil {
		return fmt.Errorf("the key in %s: %w", c.KeyFile(), err)
	}
	return nil
}

// publish durably creates a private file unless it exists. Linking a finished file into place
// means that nobody reads half of it and nobody overwrites it.
func publish(path, content string) error {
	folder := filepath.Dir(path)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(folder, ".secret-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(content)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if entries, err := os.Open(folder); err == nil {
		_ = entries.Sync() // Windows cannot sync a folder.
		_ = entries.Close()
	}
	return nil
}
