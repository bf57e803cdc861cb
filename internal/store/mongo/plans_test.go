package mongo

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/event"
	driver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/mongotest"
)

// FerretDB has no planner, so there this checks only that each query names an index that exists.
func TestEveryListingUsesAnIndex(t *testing.T) {
	t.Parallel()
	uri := mongotest.URI(t)
	db := mongotest.Connect(t, uri)
	commands := listings(t, uri)
	specifications, err := db.Collection(store.Approvals.Name).Indexes().ListSpecifications(t.Context())
	if err != nil || len(commands) != 9 {
		t.Fatalf("saw %d queries: %v", len(commands), err)
	}
	for _, command := range commands {
		hint, _ := command.Lookup("hint").StringValueOK()
		if !slices.ContainsFunc(specifications, func(index driver.IndexSpecification) bool { return index.Name == hint }) {
			t.Errorf("%v names no index", command)
		}
		if !mongotest.Real() {
			continue
		}
		find := bson.D{}
		for _, field := range []string{"find", "filter", "sort", "hint", "limit"} {
			find = append(find, bson.E{Key: field, Value: command.Lookup(field)})
		}
		explained, err := db.RunCommand(t.Context(), bson.D{{Key: "explain", Value: find}}).Raw()
		plan := fmt.Sprint(explained.Lookup("queryPlanner", "winningPlan"))
		if err != nil || !strings.Contains(plan, "IXSCAN") || strings.Contains(plan, `"SORT"`) {
			t.Errorf("%v is planned as %s: %v", find, plan, err)
		}
	}
}

// listings returns the commands behind each kind of query.
func listings(t *testing.T, uri string) []bson.Raw {
	t.Helper()
	ctx := t.Context()
	var commands []bson.Raw
	client, err := driver.Connect(clientOptions(uri).SetMonitor(&event.CommandMonitor{
		Started: func(_ context.Context, started *event.CommandStartedEvent) {
			if name, _ := started.Command.Lookup("find").StringValueOK(); name == store.Approvals.Name {
				commands = append(commands, slices.Clone(started.Command))
			}
		},
	}))
	must := func(_ any, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(client, err)
	s := &Store{db: client.Database(databaseName(uri))}
	must(nil, s.prepare(ctx))
	must(nil, s.Insert(ctx, store.Approvals, store.Record{Scope: "a", ID: "1", Index: store.Index{Keys: []string{"k", "l"}}}))
	for _, query := range []store.Query{{}, {Key: "k"}, {Key: "k", AcrossScopes: true}} {
		query.Scope, query.Limit, query.Below = "a", 10, "9"
		for _, query.Descending = range []bool{false, true} {
			must(s.Find(ctx, store.Approvals, query))
		}
	}
	must(s.Due(ctx, store.Approvals, time.Now(), []string{"b"}, 10))
	must(nil, s.Each(ctx, store.Approvals, func(store.Record) error { return nil }))
	must(nil, s.DeleteScope(ctx, store.Approvals, "b"))
	must(nil, client.Disconnect(ctx))
	return commands
}
