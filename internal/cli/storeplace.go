package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/backup"
	"github.com/countersign/countersign/internal/store/open"
)

// storePlace is where a store is: at a MongoDB address, or else in a data folder.
type storePlace struct{ databaseURL, dataDir string }

func configuredStore(cfg *config.Config) storePlace {
	if cfg.MongoDB() {
		return storePlace{databaseURL: cfg.DatabaseURL}
	}
	return storePlace{dataDir: filepath.Clean(cfg.DataDir)}
}

// parseStore reads a flag's value. Its error does not repeat it, as it may hold a password.
func parseStore(flag, text string, cfg *config.Config) (storePlace, error) {
	text = strings.TrimSpace(text)
	scheme, rest, isURL := strings.Cut(text, "://")
	switch scheme = strings.ToLower(scheme); {
	case text == "":
		return configuredStore(cfg), nil
	case isURL && (scheme == "mongodb" || scheme == "mongodb+srv"):
		return storePlace{databaseURL: scheme + "://" + strings.TrimRight(rest, "/")}, nil
	case isURL || strings.HasPrefix(scheme, "mongodb:"):
		return storePlace{}, fmt.Errorf("%s must be a SQLite data folder, or start with mongodb:// or mongodb+srv://", flag)
	case filepath.Base(text) == open.FileName:
		return storePlace{dataDir: filepath.Dir(text)}, nil
	default:
		return storePlace{dataDir: filepath.Clean(text)}, nil
	}
}

func (p storePlace) String() string {
	if p.databaseURL != "" {
		return "MongoDB"
	}
	return filepath.Join(p.dataDir, open.FileName)
}

// openExisting refuses a store that holds nothing: that is a mistyped name, and a copy of it would pass for a backup.
func (p storePlace) openExisting(ctx context.Context) (store.Backend, error) {
	nothing := fmt.Errorf("there is no data in %s; check the data folder or the database's name", p)
	if _, err := os.Stat(p.String()); p.databaseURL == "" && os.IsNotExist(err) {
		return nil, nothing
	}
	backend, err := open.Backend(ctx, p.databaseURL, p.dataDir)
	if err != nil {
		return nil, err
	}
	if err = backup.CheckEmpty(ctx, backend); errors.Is(err, backup.ErrNotEmpty) {
		return backend, nil
	}
	return nil, errors.Join(cmp.Or(err, nothing), backend.Close())
}

func (p storePlace) fill(cmd *cobra.Command, records backup.Records) (int, error) {
	target, err := open.Backend(cmd.Context(), p.databaseURL, p.dataDir)
	if err != nil {
		return 0, err
	}
	count, err := backup.Fill(cmd.Context(), target, records, progress(cmd))
	if errors.Is(err, backup.ErrNotEmpty) {
		err = fmt.Errorf("nothing was written to %s: %w; use a new data folder or a new database name", p, err)
	}
	return count, errors.Join(err, target.Close())
}
