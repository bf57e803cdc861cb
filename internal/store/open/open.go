// Package open picks the store that the settings name.
package open

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/mongo"
	"github.com/countersign/countersign/internal/store/sqlite"
)

// FileName is the name of the SQLite database in the data folder.
const FileName = "countersign.db"

const (
	// setUpTime is how long another process may take to fill the file that it has just made.
	setUpTime = time.Second
	// headerPage is the size of a SQLite file that has no tables.
	headerPage = 4096
)

// ErrEmptyFile means that the SQLite file exists and holds nothing, as after a failed copy.
var ErrEmptyFile = errors.New("the database file is empty")

// Backend opens the MongoDB database at databaseURL or, if that is empty, the SQLite file in dataDir.
// It makes a missing file, but refuses an empty one: setting that up would hide the loss of the data.
func Backend(ctx context.Context, databaseURL, dataDir string) (backend store.Backend, err error) {
	if databaseURL != "" {
		backend, err = mongo.Open(ctx, databaseURL)
	} else if path := filepath.Join(dataDir, FileName); staysEmpty(path) {
		err = fmt.Errorf("%w, so its data may have been lost: %s. "+
			"Remove the file, and then restore a backup or start again with no data", ErrEmptyFile, path)
	} else {
		backend, err = sqlite.Open(ctx, path)
	}
	if err != nil {
		return nil, err
	}
	return backend, nil
}

func staysEmpty(path string) bool {
	for began := time.Now(); IsEmptyFile(path); time.Sleep(setUpTime / 50) {
		if time.Since(began) > setUpTime {
			return true
		}
	}
	return false
}

// IsEmptyFile reports whether SQLite would take the existing file for a new database. It does not open the file.
func IsEmptyFile(path string) bool {
	file, err := os.Stat(path)
	if err != nil || !file.Mode().IsRegular() {
		return false
	}
	log, err := os.Stat(path + "-wal")
	hasLog := err == nil && log.Size() > 0
	return file.Size() <= 1 || file.Size() == headerPage && !hasLog
}
