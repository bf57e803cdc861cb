// Package compat holds today's build to what each release stored and promised.
//
// Each folder of testdata/releases was made by that release's own program, with `make compat-release`.
// Never edit one to make a test pass. All keys, secrets and people in them are samples.
package compat

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

const releasesFolder = "testdata/releases"

// The files of a release.
const (
	databaseFile = "countersign.db.gz"
	backupFile   = "countersign.backup"
	mongoFile    = "mongodb.json.gz"
	keptFile     = "kept.json.gz"
	openAPIFile  = "openapi.json"
	promisesFile = "promises.txt"
	settingsFile = "settings.json"
	forgeFile    = "forge.json"
)

// kept is the world outside a release's database: what the release handed out, and the sites that it served.
type kept struct {
	Commit    string
	At        time.Time
	BaseURL   string
	SecretKey string
	Users     []fakeatlassian.User
	// Sites, by "connect" and "forge".
	Sites map[string]fakeatlassian.SavedSite
	// APIKeys have every privilege. They are named by tenant, such as "forge jira".
	APIKeys     map[string]string
	ReadOnlyKey string
	// Sessions are Cookie headers, by account id or, for an outsider, address.
	Sessions map[string]string
	// ConfirmLink is from a registration that is not finished.
	ConfirmLink string

	ReceiverAddress, WebhookSecret string

	Approvals []*keptApproval
	// Repeatable is a request that was sent with an Idempotency-Key, and RepeatableID what it started.
	Repeatable   object
	RepeatableID string
	// Replies are what the API answered, by tenant and path.
	Replies    map[string]map[string]string
	PublicKeys string
}

// keptApproval is one approval, with what it takes to finish it.
type keptApproval struct {
	Name, Tenant, ID, RefID string
	Status                  string
	// Ends is the status once everyone has approved.
	Ends    string
	Bound   bool
	Receipt string
	// Links were sent by the release and not used.
	Links []keptLink
	// Mend holds the field values that end a hold.
	Mend object
	// Unsent means that no effect of it was carried out.
	Unsent bool
}

// keptLink is followed with the session of As, or with none.
type keptLink struct{ Path, As string }

type object = map[string]any

// release is a folder of testdata/releases.
type release string

func eachRelease(t *testing.T, test func(*testing.T, release)) {
	t.Helper()
	folders := must(os.ReadDir(releasesFolder))(t)
	if len(folders) == 0 {
		t.Fatal("no release is kept in " + releasesFolder)
	}
	for _, folder := range folders {
		t.Run(folder.Name(), func(t *testing.T) { test(t, release(filepath.Join(releasesFolder, folder.Name()))) })
	}
}

func (r release) path(name string) string { return filepath.Join(string(r), name) }

// read unpacks a file whose name ends in .gz.
func (r release) read(t *testing.T, name string) []byte {
	t.Helper()
	data := must(os.ReadFile(r.path(name)))(t)
	if filepath.Ext(name) != ".gz" {
		return data
	}
	return must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(data)))(t)))(t)
}

// write packs a file whose name ends in .gz.
func (r release) write(t *testing.T, name string, data []byte) {
	t.Helper()
	if filepath.Ext(name) == ".gz" {
		var packed bytes.Buffer
		writer := gzip.NewWriter(&packed)
		must(writer.Write(data))(t)
		check(t, writer.Close())
		data = packed.Bytes()
	}
	check(t, os.WriteFile(r.path(name), data, 0o600))
}

func (r release) writeJSON(t *testing.T, name string, value any) {
	t.Helper()
	r.write(t, name, append(must(json.MarshalIndent(value, "", "  "))(t), '\n'))
}

func decode[T any, Text string | []byte](t *testing.T, text Text) (value T) {
	t.Helper()
	check(t, json.Unmarshal([]byte(text), &value))
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// must ends the test on an error: must(os.ReadFile(name))(t).
func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		return value
	}
}
