package e2e

import (
	"context"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/open"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestServeRefusesALostOrWrongKeyAndAnEmptyDatabase(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.StandDown()
	settings, keyFile := tenant.Settings(), tenant.App.Config.KeyFile()
	wantRefusal := func(command string, phrases ...string) {
		t.Helper()
		output, status := apptest.Run(t, settings, command)
		tenant.WantText(output, phrases...)
		if status != 1 {
			t.Errorf("%s ended with %d", command, status)
		}
	}

	tenant.Must(os.Remove(keyFile))
	wantRefusal("serve", keyFile, "is missing", "COUNTERSIGN_SECRET_KEY")
	if _, err := os.Stat(keyFile); err == nil {
		t.Error("a new key was made")
	}

	tenant.Must(os.WriteFile(keyFile, []byte(ids.Secret()), 0o600))
	wantRefusal("serve", keyFile, "is not the one")

	// Neither command may set the file up, or the next would take it for sound.
	tenant.Must(os.Truncate(filepath.Join(settings["DATA_DIR"], open.FileName), 0))
	wantRefusal("doctor", "file is empty")
	wantRefusal("serve", "file is empty", "restore a backup")
}

// fullDisk refuses every write while it is full.
type fullDisk struct {
	store.Backend
	full atomic.Bool
}

func (d *fullDisk) unlessFull(write func() error) error {
	if d.full.Load() {
		return errors.New("database or disk is full")
	}
	return write()
}

func (d *fullDisk) Insert(ctx context.Context, c store.Collection, record store.Record) error {
	return d.unlessFull(func() error { return d.Backend.Insert(ctx, c, record) })
}

func (d *fullDisk) Replace(ctx context.Context, c store.Collection, record store.Record) error {
	return d.unlessFull(func() error { return d.Backend.Replace(ctx, c, record) })
}

func (d *fullDisk) Delete(ctx context.Context, c store.Collection, scope, id string, version int64) error {
	return d.unlessFull(func() error { return d.Backend.Delete(ctx, c, scope, id, version) })
}

func TestAFullDiskRefusesEveryWriteAndShowsInReadiness(t *testing.T) {
	t.Parallel()
	disk := &fullDisk{}
	tenant := apptest.Jira(t, apptest.Options{WrapBackend: func(backend store.Backend) store.Backend {
		disk.Backend = backend
		return disk
	}})
	steps := []apptest.JSON{apptest.UserStep(tenant.Ada)}
	a := tenant.Ask(steps...)
	definition := tenant.Define(apptest.JSON{"name": "Purchase", "steps": steps})
	tenant.Settle()

	disk.full.Store(true)
	for _, reply := range []*apptest.Reply{
		tenant.API(http.MethodPost, "/approvals", apptest.JSON{"refId": a.Item.ID, "name": "Other", "steps": steps}),
		tenant.API(http.MethodPost, "/approvals/"+a.ID+"/cancel", nil),
		tenant.API(http.MethodPost, "/approval-definitions", apptest.JSON{"name": "Other", "steps": steps}),
		tenant.API(http.MethodDelete, "/approval-definitions/"+definition, nil),
		tenant.API(http.MethodPatch, "/settings", apptest.JSON{"postComments": false}),
		tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": "https://example.com/hook"}),
	} {
		reply.Want(http.StatusServiceUnavailable, "nothing was recorded")
	}
	tenant.Visitor().Get("/readyz").Want(http.StatusServiceUnavailable, "disk full")
	tenant.Approval(a.ID)

	disk.full.Store(false)
	tenant.Visitor().Get("/readyz").Want(http.StatusOK)
}
