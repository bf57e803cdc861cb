package compat

import (
	"maps"
	"os"
	"path/filepath"
	"testing"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/countersign/countersign/internal/testutil/mongotest"
)

const sqliteFile = "countersign.db"

// A loader puts a release's data where today's build is to find it, and returns the settings that say where.
type loader func(*testing.T, release) map[string]string

func loadSQLite(t *testing.T, r release) map[string]string {
	t.Helper()
	folder := t.TempDir()
	check(t, os.WriteFile(filepath.Join(folder, sqliteFile), r.read(t, databaseFile), 0o600))
	return map[string]string{"DATA_DIR": folder}
}

func restoreToSQLite(t *testing.T, r release) map[string]string {
	t.Helper()
	return restore(t, r, map[string]string{"DATA_DIR": t.TempDir()})
}

func restoreToMongoDB(t *testing.T, r release) map[string]string {
	t.Helper()
	return restore(t, r, map[string]string{"DATABASE_URL": mongotest.URI(t)})
}

func restore(t *testing.T, r release, place map[string]string) map[string]string {
	t.Helper()
	settings := maps.Clone(place)
	settings["SECRET_KEY"] = decode[kept](t, r.read(t, keptFile)).SecretKey
	today(t).run(t, settings, "restore", must(filepath.Abs(r.path(backupFile)))(t))
	return place
}

// mongoDump is a database as the release wrote it. None of today's types has a part in it.
type mongoDump map[string]mongoCollection

type mongoCollection struct{ Indexes, Documents []bson.D }

func loadMongoDB(t *testing.T, r release) map[string]string {
	t.Helper()
	uri := mongotest.URI(t)
	db := mongotest.Connect(t, uri)
	var dump mongoDump
	check(t, bson.UnmarshalExtJSON(r.read(t, mongoFile), true, &dump))
	for name, collection := range dump {
		check(t, db.RunCommand(t.Context(), bson.D{{Key: "createIndexes", Value: name}, {Key: "indexes", Value: collection.Indexes}}).Err())
		if len(collection.Documents) > 0 {
			must(db.Collection(name).InsertMany(t.Context(), collection.Documents))(t)
		}
	}
	return map[string]string{"DATABASE_URL": uri}
}

// keepStores saves the scenario's data three times, each written by the scenario's program.
func keepStores(t *testing.T, r release, s *scenario, mongoURI string) {
	t.Helper()
	database := filepath.Join(s.settings["DATA_DIR"], sqliteFile)
	if log, err := os.Stat(database + "-wal"); err == nil && log.Size() > 0 {
		t.Fatal("serve did not close its database")
	}
	r.write(t, databaseFile, must(os.ReadFile(database))(t))
	s.program.run(t, s.settings, "backup", r.path(backupFile))
	s.program.run(t, map[string]string{"DATABASE_URL": mongoURI, "SECRET_KEY": s.kept.SecretKey}, "restore", r.path(backupFile))

	db, dump := mongotest.Connect(t, mongoURI), mongoDump{}
	for _, name := range must(db.ListCollectionNames(t.Context(), bson.D{}))(t) {
		var collection mongoCollection
		check(t, must(db.Collection(name).Indexes().List(t.Context()))(t).All(t.Context(), &collection.Indexes))
		check(t, must(db.Collection(name).Find(t.Context(), bson.D{}))(t).All(t.Context(), &collection.Documents))
		dump[name] = collection
	}
	r.write(t, mongoFile, must(bson.MarshalExtJSON(dump, true, false))(t))
}
