package compat

import (
	"database/sql"
	"path/filepath"
	"testing"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/mongo"
	"github.com/countersign/countersign/internal/store/sqlite"
	"github.com/countersign/countersign/internal/testutil/mongotest"
)

// The mark keeps an earlier release from serving records without their parts.
func TestOpeningAReleasesDataMarksItWithTodaysFormat(t *testing.T) {
	t.Parallel()
	want := func(t *testing.T, format int) {
		t.Helper()
		if format != store.FormatVersion || format < 2 {
			t.Errorf("the data is marked as format %d", format)
		}
	}
	eachRelease(t, func(t *testing.T, r release) {
		t.Run("SQLite", func(t *testing.T) {
			path := filepath.Join(loadSQLite(t, r)["DATA_DIR"], sqliteFile)
			check(t, must(sqlite.Open(t.Context(), path))(t).Close())
			db := must(sql.Open("sqlite", path))(t)
			defer db.Close()
			var format int
			check(t, db.QueryRowContext(t.Context(), `PRAGMA user_version`).Scan(&format))
			want(t, format)
		})
		t.Run("MongoDB", func(t *testing.T) {
			uri := loadMongoDB(t, r)["DATABASE_URL"]
			check(t, must(mongo.Open(t.Context(), uri))(t).Close())
			var format struct{ Version int }
			check(t, mongotest.Connect(t, uri).Collection("meta").FindOne(t.Context(), bson.M{"_id": "format"}).Decode(&format))
			want(t, format.Version)
		})
	})
}
