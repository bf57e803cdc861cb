package mongo

import (
	"testing"

	"go.mongodb.org/mongo-driver/v2/mongo/readpref"
)

func TestConnectionStringCannotWeakenConsistency(t *testing.T) {
	t.Parallel()
	got := clientOptions("mongodb://127.0.0.1/?w=0&journal=false&readPreference=secondary&readConcernLevel=available")
	if got.WriteConcern.W != "majority" || !*got.WriteConcern.Journal {
		t.Errorf("write concern is %+v", got.WriteConcern)
	}
	if got.ReadConcern.Level != "majority" || got.ReadPreference.Mode() != readpref.PrimaryMode {
		t.Errorf("reads are %v from %v", got.ReadConcern, got.ReadPreference)
	}
}

func TestDatabaseIsNamedByThePath(t *testing.T) {
	t.Parallel()
	for uri, want := range map[string]string{
		"mongodb://db.example.com":                                     "countersign",
		"mongodb://db.example.com/?tlsCAFile=/etc/ca.pem":              "countersign",
		"mongodb://db.example.com?tlsCAFile=/etc/ca.pem":               "countersign",
		"mongodb://u:p%2F@a.example.com:1,b.example.com:2/ours?w=1":    "ours",
		"mongodb+srv://u:p?q@db.example.com/ours?tlsCAFile=/a@b/c.pem": "ours",
	} {
		if got := databaseName(uri); got != want {
			t.Errorf("%s names %q, want %q", uri, got, want)
		}
	}
}
