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
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/mongotest"
)

// planner is a store that can say how the server ran its latest query.
type planner struct {
	*Store
	t      *testing.T
	latest bson.Raw
}

// newPlanner fills a database that the first release made: the scope "busy" has a long backlog, and "calm" a short one.
func newPlanner(t *testing.T) *planner {
	t.Helper()
	p, uri := &planner{t: t}, mongotest.URI(t)
	client, err := driver.Connect(clientOptions(uri).SetMonitor(&event.CommandMonitor{
		Started: func(_ context.Context, started *event.CommandStartedEvent) {
			if started.CommandName == "find" {
				p.latest = slices.Clone(started.Command)
			}
		},
	}))
	p.must(client, err)
	t.Cleanup(func() { p.must(nil, client.Disconnect(context.Background())) })
	p.Store = &Store{db: client.Database(databaseName(uri))}

	approvals := p.db.Collection(store.Approvals.Name)
	released := driver.IndexModel{Keys: ascending("due", "dueScope"), Options: options.Index().SetName("by_due").SetSparse(true)}
	p.must(approvals.Indexes().CreateOne(t.Context(), released))
	var documents []document
	for i := range 520 {
		record := store.Record{Scope: "busy", ID: fmt.Sprintf("%03d", i)}
		record.Keys, record.Due = []string{"all", fmt.Sprint("tenth-", i%10)}, time.Unix(int64(i+1), 0)
		if i >= 500 {
			record.Scope = "calm"
		}
		documents = append(documents, toDocument(store.Approvals, record))
	}
	p.must(approvals.InsertMany(t.Context(), documents))
	p.must(nil, p.prepare(t.Context()))
	return p
}

func (p *planner) must(_ any, err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

// wantCost checks that the latest query walked an index in order, and read no more than this.
func (p *planner) wantCost(keys, documents int64) {
	p.t.Helper()
	var find bson.D
	for _, field := range []string{"find", "filter", "sort", "hint", "limit", "projection"} {
		if value := p.latest.Lookup(field); !value.IsZero() {
			find = append(find, bson.E{Key: field, Value: value})
		}
	}
	explained, err := p.db.RunCommand(p.t.Context(), bson.D{{Key: "explain", Value: find}}).Raw()
	p.must(nil, err)
	plan := explained.Lookup("queryPlanner", "winningPlan").String()
	keysRead := explained.Lookup("executionStats", "totalKeysExamined").AsInt64()
	documentsRead := explained.Lookup("executionStats", "totalDocsExamined").AsInt64()
	if !strings.Contains(plan, "IXSCAN") || strings.Contains(plan, `"SORT"`) || keysRead > keys || documentsRead > documents {
		p.t.Errorf("%v read %d keys and %d documents, by the plan %s", find, keysRead, documentsRead, plan)
	}
}

func TestEveryListingReadsOnlyWhatItReturns(t *testing.T) {
	t.Parallel()
	const limit = 10
	p, ctx := newPlanner(t), t.Context()
	for _, query := range []store.Query{{}, {Key: "all"}, {Key: "tenth-3"}, {Key: "tenth-3", AcrossScopes: true}} {
		query.Scope, query.Limit = "busy", limit
		for _, bounds := range [][2]string{{"", ""}, {"200", ""}, {"", "300"}, {"200", "300"}} {
			query.Above, query.Below = bounds[0], bounds[1]
			for _, query.Descending = range []bool{false, true} {
				p.must(p.Find(ctx, store.Approvals, query))
				p.wantCost(limit+1, limit)
			}
		}
	}
	p.must(nil, p.Each(ctx, store.Approvals, func(store.Record) error { return nil }))
	p.wantCost(batchSize, batchSize)
	p.must(nil, p.DeleteScope(ctx, store.Approvals, "calm"))
	p.wantCost(1, 0)
}

func TestPollLoadsNothingOfASkippedBacklog(t *testing.T) {
	t.Parallel()
	const limit = 10
	p := newPlanner(t)
	p.must(p.Due(t.Context(), store.Approvals, time.Now(), nil, limit))
	p.wantCost(limit, 0)
	due, err := p.Due(t.Context(), store.Approvals, time.Now(), []string{"busy"}, limit)
	if err != nil || len(due) != limit || due[0].Ref != (store.Ref{Scope: "calm", ID: "500"}) {
		t.Errorf("got %v, %v", due, err)
	}
	p.wantCost(520, 0)
}
