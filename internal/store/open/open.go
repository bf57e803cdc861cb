// Package open picks the store that the settings name.
package open

import (
	"context"
	"path/filepath"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/mongo"
	"github.com/countersign/countersign/internal/store/sqlite"
)

// FileName is the name of the SQLite database in the data folder.
const FileName = "countersign.db"

// Backend opens the MongoDB database at databaseURL or, if that is empty, the SQLite file in dataDir.
func Backend(ctx context.Context, databaseURL, dataDir string) (backend store.Backend, err error) {
	if databaseURL != "" {
		backend, err = mongo.Open(ctx, databaseURL)
	} else {
		backend, err = sqlite.Open(ctx, filepath.Join(dataDir, FileName))
	}
	if err != nil {
		return nil, err
	}
	return backend, nil
}
