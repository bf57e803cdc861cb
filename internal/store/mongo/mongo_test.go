package mongo_test

import (
	"errors"
	"net/http/httptest"
	"strings"
	"testing"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/mongo"
	"github.com/countersign/countersign/internal/store/storetest"
	"github.com/countersign/countersign/internal/testutil/mongotest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestConformance(t *testing.T) {
	t.Parallel()
	storetest.Run(t, func(t *testing.T) storetest.Database {
		uri := mongotest.URI(t)
		return storetest.Database{
			Open: func() (store.Backend, error) { return mongo.Open(t.Context(), uri) },
			SetFormat: func(version int) error {
				_, err := mongotest.Connect(t, uri).Collection("meta").ReplaceOne(t.Context(), bson.M{"_id": "format"}, bson.M{"version": version})
				return err
			},
		}
	})
}

func open(t *testing.T, uri string) *mongo.Store {
	t.Helper()
	backend, err := mongo.Open(t.Context(), uri)
	if err != nil {
		t.Fatal(err)
	}
	storetest.CloseAfter(t, backend)
	return backend
}

var sample = store.Record{Scope: "a", ID: "1", Version: 1, Body: []byte("{}")}

func TestWriteWhoseReplyIsLostIsUncertain(t *testing.T) {
	t.Parallel()
	link := mongotest.NewLink(t)
	backend := open(t, link.URI+"&retryWrites=false")
	link.LoseNextReply()
	if err := backend.Insert(t.Context(), store.Approvals, sample); !errors.Is(err, store.ErrUncertain) {
		t.Errorf("got %v, want an uncertain outcome", err)
	}
	if _, err := backend.Get(t.Context(), store.Approvals, "a", "1"); err != nil {
		t.Errorf("the write reached the database, yet: %v", err)
	}
}

func TestWriteWhoseReplyIsLostIsRepeatedAndCountsOnce(t *testing.T) {
	t.Parallel()
	link := mongotest.NewLink(t)
	backend, second := open(t, link.URI), sample
	second.Version++
	link.LoseNextReply()
	if err := backend.Insert(t.Context(), store.Approvals, sample); err != nil {
		t.Errorf("insert: %v", err)
	}
	link.LoseNextReply()
	if err := backend.Replace(t.Context(), store.Approvals, second); err != nil {
		t.Errorf("replace: %v", err)
	}
	link.LoseNextReply()
	if err := backend.Delete(t.Context(), store.Approvals, "a", "1", second.Version); err != nil {
		t.Errorf("delete: %v", err)
	}
}

func TestRefusedWriteIsKnownToHaveFailed(t *testing.T) {
	t.Parallel()
	uri := mongotest.URI(t)
	backend := open(t, uri)
	if err := backend.Insert(t.Context(), store.Approvals, sample); err != nil {
		t.Fatal(err)
	}
	rule := bson.D{{Key: "collMod", Value: store.Approvals.Name}, {Key: "validator", Value: bson.M{"keys": bson.M{"$ne": "banned"}}}}
	if err := mongotest.Connect(t, uri).RunCommand(t.Context(), rule).Err(); err != nil {
		t.Fatal(err)
	}
	for name, record := range map[string]store.Record{
		"against the server's rule": {Index: store.Index{Keys: []string{"banned"}}},
		"just over 16 MiB":          {Body: make([]byte, 16<<20)},
		"far over 16 MiB":           {Body: make([]byte, 17<<20)},
	} {
		record.Scope, record.ID, record.Version = "a", "1", 2
		replaced := backend.Replace(t.Context(), store.Approvals, record)
		record.ID = "2"
		for _, err := range []error{replaced, backend.Insert(t.Context(), store.Approvals, record)} {
			if err == nil || errors.Is(err, store.ErrUncertain) {
				t.Errorf("%s: got %v, want a plain failure", name, err)
			}
		}
	}
	stored, err := backend.Find(t.Context(), store.Approvals, store.Query{Scope: "a", Limit: 9})
	if err != nil || len(stored) != 1 || stored[0].Version != 1 {
		t.Errorf("%d records are stored: %v", len(stored), err)
	}
}

func TestWriteToUnreachableStoreIsKnownToHaveFailed(t *testing.T) {
	t.Parallel()
	link := mongotest.NewLink(t)
	backend := open(t, link.URI+"&serverSelectionTimeoutMS=2000")
	link.SetCut(true)
	if backend.Ping(t.Context()) == nil {
		t.Fatal("ping passed with the link cut")
	}
	if err := backend.Insert(t.Context(), store.Approvals, sample); err == nil || errors.Is(err, store.ErrUncertain) {
		t.Errorf("got %v, want a plain failure", err)
	}
	link.SetCut(false)
	if err := backend.Insert(t.Context(), store.Approvals, sample); err != nil {
		t.Errorf("with the link back: %v", err)
	}
}

func TestErrorsNeverRepeatCredentials(t *testing.T) {
	t.Parallel()
	notMongoDB := httptest.NewServer(nil)
	notMongoDB.Close()
	for _, password := range []string{"zq7x", "zq7x%zq", "zq7x/zq", "zq7x@zq", "zq7x:zq"} {
		uri := "mongodb://user:" + password + "@" + notMongoDB.Listener.Addr().String() + "/?serverSelectionTimeoutMS=50"
		if _, err := mongo.Open(t.Context(), uri); err == nil || strings.Contains(err.Error(), "zq") {
			t.Errorf("with password %q: %v", password, err)
		}
	}
}
