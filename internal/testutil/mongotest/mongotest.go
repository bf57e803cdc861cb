// Package mongotest gives a test an empty MongoDB database: on the server at $TEST_MONGO_URI,
// or else on a FerretDB that it builds from tools/ferretdb and starts.
package mongotest

import (
	"bufio"
	"context"
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	driver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/countersign/countersign/internal/testutil/testenv"
)

// Real reports whether tests run against a real server.
func Real() bool { return os.Getenv("TEST_MONGO_URI") != "" }

// URI returns the connection string of a database that lasts as long as the test.
func URI(t testing.TB) string {
	t.Helper()
	if !Real() {
		return Peer(t)
	}
	scheme, rest, _ := strings.Cut(os.Getenv("TEST_MONGO_URI"), "://")
	rest, settings, _ := strings.Cut(rest, "?")
	hosts, _, _ := strings.Cut(rest, "/")
	uri := scheme + "://" + hosts + "/countersign_test_" + rand.Text() + "?" + settings
	db := Connect(t, uri)
	t.Cleanup(func() {
		if err := db.Drop(context.Background()); err != nil {
			t.Errorf("drop %s: %v", db.Name(), err)
		}
	})
	return uri
}

// Connect opens the database behind the store's back.
func Connect(t testing.TB, uri string) *driver.Database {
	t.Helper()
	client, err := driver.Connect(options.Client().ApplyURI(uri))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Disconnect(context.Background()) })
	address, _, _ := strings.Cut(uri, "?")
	return client.Database(address[strings.LastIndex(address, "/")+1:])
}

// Peer starts a FerretDB for this test alone, whatever $TEST_MONGO_URI says, and returns its connection string.
func Peer(t testing.TB) string {
	t.Helper()
	peer := exec.CommandContext(context.Background(), program(t))
	peer.Stderr = os.Stderr
	lifeline, err := peer.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	output, err := peer.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := peer.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = lifeline.Close()
		if err := peer.Wait(); err != nil {
			t.Errorf("FerretDB: %v", err)
		}
	})
	server, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		t.Fatalf("FerretDB did not start: %v", err)
	}
	return strings.TrimSpace(server) + "countersign"
}

var built struct {
	once   sync.Once
	output []byte
	err    error
}

// program builds the peer into bin/test, where the Go tool finds it up to date the next time.
func program(t testing.TB) string {
	t.Helper()
	root := testenv.Root(t)
	folder := filepath.Join(root, "bin", "test") + string(filepath.Separator)
	built.once.Do(func() {
		build := exec.CommandContext(context.Background(), "go", "build", "-o", folder, ".")
		build.Dir = filepath.Join(root, "tools", "ferretdb")
		built.output, built.err = build.CombinedOutput()
	})
	if built.err != nil {
		t.Fatalf("build FerretDB: %v\n%s", built.err, built.output)
	}
	return folder + "ferretdb"
}
