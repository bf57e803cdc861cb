package mongo

import (
	"fmt"
	"strings"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/countersign/countersign/internal/store"
)

// document is a record as it is stored.
type document struct {
	// Name is the scope and the id. It is the shard key: see nameOf.
	Name    string    `bson:"_id"`
	Scope   string    `bson:"scope"`
	ID      string    `bson:"id"`
	Version int64     `bson:"version"`
	Keys    []string  `bson:"keys,omitempty"`
	Unique0 string    `bson:"unique0,omitempty"`
	Unique1 string    `bson:"unique1,omitempty"`
	Due     time.Time `bson:"due,omitempty"`
	Body    []byte    `bson:"body"`
}

func toDocument(c store.Collection, record store.Record) document {
	index := record.Canonical(c)
	return document{
		Name: nameOf(record.Scope, record.ID), Scope: record.Scope, ID: record.ID, Version: record.Version,
		Keys: index.Keys, Unique0: index.Unique[0], Unique1: index.Unique[1], Due: index.Due, Body: record.Body,
	}
}

func (d document) record() store.Record {
	index := store.Index{Keys: d.Keys, Unique: [2]string{d.Unique0, d.Unique1}, Due: d.Due}
	return store.Record{Scope: d.Scope, ID: d.ID, Version: d.Version, Body: d.Body, Index: index}
}

// nameOf joins scope and id with a space. Names sort by scope and then by id, so one site's
// records are one range of _id, and a query on them reaches only the shards that hold that range.
func nameOf(scope, id string) string { return escape(scope) + " " + id }

// escape keeps the order of scopes while making each of their bytes sort after a space.
func escape(scope string) string {
	var escaped strings.Builder
	for _, char := range []byte(scope) {
		if char <= '!' {
			fmt.Fprintf(&escaped, "!%02x", char)
		} else {
			escaped.WriteByte(char)
		}
	}
	return escaped.String()
}

// namesIn selects the names of a scope between two ids, either of which may be empty.
func namesIn(scope, above, below string) bson.M {
	end := escape(scope) + "!"
	if below != "" {
		end = nameOf(scope, below)
	}
	return bson.M{"$gt": nameOf(scope, above), "$lt": end}
}
