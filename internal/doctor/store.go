package doctor

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/damage"
	"github.com/countersign/countersign/internal/store/open"
)

const (
	aboutStore   subject = "Store"
	aboutRecords subject = "Records"
	aboutOutbox  subject = "Outbox"
)

const overdue = 5 * time.Minute

func checkStore(ctx context.Context, cfg *config.Config, now time.Time) []Finding {
	name, advice := "MongoDB", "Check the hosts, user and password in COUNTERSIGN_DATABASE_URL, and that a majority of the servers is up."
	if !cfg.MongoDB() {
		path := filepath.Join(cfg.DataDir, open.FileName)
		name, advice = "SQLite in "+path, "Check that COUNTERSIGN_DATA_DIR is a folder that this user can write to, on a disk with room."
		// Creating it here could leave a database that belongs to the wrong user, or in the wrong place.
		if lacksDatabase(cfg) {
			return []Finding{aboutStore.found(Warning, "There is no database at %s yet.", path).
				mend("`countersign serve` creates it and the secret key. If it has run already, check COUNTERSIGN_DATA_DIR.")}
		}
	}
	backend, err := open.Backend(ctx, cfg.DatabaseURL, cfg.DataDir)
	if err == nil {
		defer backend.Close()
		err = store.TryWrite(ctx, backend, 0)
	}
	if err != nil {
		return []Finding{aboutStore.found(Failed, "%s cannot be used: %v", name, err).mend("%s", advice)}
	}
	hosts := host.NewRegistry(backend)
	findings := []Finding{aboutStore.found(OK, "%s takes writes.", name), CheckKeys(ctx, cfg, hosts), checkOutbox(ctx, backend, now)}
	return slices.Concat(findings, checkForgeTokens(ctx, hosts, now), checkRecords(ctx, backend))
}

// checkRecords names each damaged record. In a large store it may run out of time, and says so.
func checkRecords(ctx context.Context, backend store.Backend) (findings []Finding) {
	found, err := damage.Find(ctx, backend)
	for _, record := range found {
		finding := aboutRecords.found(Failed, "%s in %s of %s is damaged, and is passed over.", record.ID, record.Collection.Name, record.Scope)
		findings = append(findings, finding.mend("Restore a backup, or run `countersign damaged set-aside %s`, which keeps its bytes.", record.ID))
	}
	if err != nil {
		return append(findings, aboutRecords.found(Warning, "Not all of them were read: %v", err).mend("Run `countersign damaged list`."))
	}
	if len(found) == 0 {
		return []Finding{aboutRecords.found(OK, "Every record can be decoded.")}
	}
	return findings
}

func checkOutbox(ctx context.Context, backend store.Backend, now time.Time) Finding {
	late, err := backend.Due(ctx, store.Approvals, now.Add(-overdue), nil, 1)
	switch {
	case err != nil:
		return aboutOutbox.found(Failed, "It cannot be read: %v", err).mend("Run this again; if it stays, look at the database's own log.")
	case len(late) > 0:
		return aboutOutbox.found(Warning, "Work has been waiting for %s.", now.Sub(late[0].Due).Round(time.Minute)).
			mend("Check that `countersign serve` is running with COUNTERSIGN_WORKERS above 0, and read its log.")
	}
	return aboutOutbox.found(OK, "Nothing is overdue.")
}

func lacksDatabase(cfg *config.Config) bool {
	_, err := os.Stat(filepath.Join(cfg.DataDir, open.FileName))
	return !cfg.MongoDB() && errors.Is(err, fs.ErrNotExist)
}
