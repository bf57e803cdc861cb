package mongo_test

import (
	"errors"
	"strings"
	"testing"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/mongo"
	"github.com/countersign/countersign/internal/store/storetest"
	"github.com/countersign/countersign/internal/testutil/mongotest"
)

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
	backend := open(t, link.URI)
	link.LoseNextReply()
	if err := backend.Insert(t.Context(), store.Approvals, sample); !errors.Is(err, store.ErrUncertain) {
		t.Errorf("got %v, want an uncertain outcome", err)
	}
	if _, err := backend.Get(t.Context(), store.Approvals, "a", "1"); err != nil {
		t.Errorf("the write reached the database, yet: %v", err)
	}
}

func TestWriteToUnreachableStoreIsKnownToHaveFailed(t *testing.T) {
	t.Parallel()
	link := mongotest.NewLink(t)
	backend := open(t, link.URI+"?serverSelectionTimeoutMS=2000")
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
	link := mongotest.NewLink(t)
	link.SetCut(true)
	for _, password := range []string{"zq7x", "zq7x%zq", "zq7x/zq", "zq7x@zq", "zq7x:zq"} {
		uri := strings.Replace(link.URI, "://", "://user:"+password+"@", 1) + "?serverSelectionTimeoutMS=50"
		if _, err := mongo.Open(t.Context(), uri); err == nil || strings.Contains(err.Error(), "zq") {
			t.Errorf("with password %q: %v", password, err)
		}
	}
}
