package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/backup"
	"github.com/countersign/countersign/internal/store/open"
	"github.com/countersign/countersign/internal/store/sqlite"
)

const keyAdvice = "Put the right key back in that file, or set COUNTERSIGN_SECRET_KEY to it. If it is gone for good, " +
	"set COUNTERSIGN_SECRET_KEY to a new key: every site must then install the app again"

// openStore makes sure of the secret key and opens the store. It refuses to go on with only one of the two.
func openStore(ctx context.Context, cfg *config.Config) (store.Backend, error) {
	if cfg.SecretKey == "" {
		if err := refuseLostKey(ctx, cfg); err != nil {
			return nil, err
		}
	}
	if err := cfg.EnsureSecretKey(); err != nil {
		return nil, err
	}
	backend, err := open.Backend(ctx, cfg.DatabaseURL, cfg.DataDir)
	if err != nil {
		return nil, fmt.Errorf("open the store: %w", err)
	}
	if cfg.UsesKeyFile() && opensNoHost(ctx, cfg, backend) {
		wrongKey := fmt.Errorf("the secret key in %s is not the one that the database was used with. %s", cfg.KeyFile(), keyAdvice)
		return nil, errors.Join(wrongKey, backend.Close())
	}
	return backend, nil
}

// refuseLostKey allows a new key only where no data was stored under an earlier one.
func refuseLostKey(ctx context.Context, cfg *config.Config) error {
	path := filepath.Join(cfg.DataDir, open.FileName)
	if !exists(path) {
		return nil
	}
	backend, err := sqlite.Open(ctx, path)
	if err != nil {
		return fmt.Errorf("open the store: %w", err)
	}
	defer backend.Close()
	err = backup.CheckEmpty(ctx, backend)
	switch {
	case !errors.Is(err, backup.ErrNotEmpty):
		return err
	case exists(cfg.KeyFile()):
		return nil // Another process has just made both.
	}
	return fmt.Errorf("%s holds data, but its secret key %s is missing, and a new key could not open the stored secrets. %s",
		path, cfg.KeyFile(), keyAdvice)
}

// opensNoHost reports whether there are stored secrets, and all of them were sealed under other keys.
func opensNoHost(ctx context.Context, cfg *config.Config, backend store.Backend) bool {
	keys := keyring.New(cfg.SecretKey, cfg.PreviousSecretKeys...)
	foreign := false
	for h, err := range host.NewRegistry(backend).All(ctx) {
		if err != nil {
			return false // The doctor's check of the keys reports it.
		}
		for _, sealed := range h.Secrets() {
			secret, err := keys.Open(*sealed)
			if secret != "" {
				return false
			}
			foreign = foreign || errors.Is(err, keyring.ErrUnknownKey)
		}
	}
	return foreign
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
