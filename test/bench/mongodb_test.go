package bench

import (
	"flag"
	"sync/atomic"
	"testing"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	driver "go.mongodb.org/mongo-driver/v2/mongo"
	"golang.org/x/sync/errgroup"

	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/mongotest"
)

var mongoRoundFlag = flag.Int("mongodb-round", 1000, "how many decisions, and how many bare writes, make a round on MongoDB")

// BenchmarkMongoDB measures decisions on a replica set of three members, which share this machine.
func BenchmarkMongoDB(b *testing.B) {
	uri, perRound := mongotest.NewReplicaSet(b, 3).URI, *mongoRoundFlag
	settings := mongotest.Settings(uri)
	settings["WORKERS"], settings["MAIL_PER_HOUR"] = "0", "1000000"
	tenant := apptest.Jira(b, apptest.Options{Settings: settings})
	count := warmUp + rounds*perRound
	stock := seed(tenant, count, count, warmUp)
	requests := stock.decisions(cookieHeader(tenant.LoggedIn(tenant.Ada)))
	ours := serve(b, tenant, 0)
	send := func(count int) result {
		defer func() { requests = requests[count:] }()
		return load(b, ours.address, clients, count, func(i int) []byte { return requests[i] })
	}
	bare := mongotest.Connect(b, uri+"&w=majority&journal=true").Collection("bare")

	var rates, tails, baselineRates []float64
	send(warmUp)
	for range rounds {
		baselineRates = append(baselineRates, bareMajorityWrites(b, bare, perRound))
		measured := send(perRound)
		rates = append(rates, measured.perSecond)
		tails = append(tails, float64(measured.p99)/float64(time.Millisecond))
	}
	ours.stop()
	stock.wantDecided()
	rate, baselineRate := median(rates), median(baselineRates)
	row("Decisions on MongoDB, effects queued", "%.0f/s; p99 %.0f ms", rate, median(tails))
	row("Bare majority writes", "%.0f/s; decisions are %.0f%% of it", baselineRate, 100*rate/baselineRate)
}

// bareMajorityWrites returns the rate at which as many clients as decide can each update a tiny document of their own.
func bareMajorityWrites(b *testing.B, bare *driver.Collection, count int) float64 {
	b.Helper()
	documents := make([]bson.M, clients)
	for i := range documents {
		documents[i] = bson.M{"version": 0}
	}
	inserted, err := bare.InsertMany(b.Context(), documents)
	if err != nil {
		b.Fatal(err)
	}
	var written atomic.Int64
	var writers errgroup.Group
	began := time.Now()
	for _, id := range inserted.InsertedIDs {
		writers.Go(func() error {
			for version := 0; written.Add(1) <= int64(count); version++ {
				_, err := bare.ReplaceOne(b.Context(), bson.M{"_id": id, "version": version}, bson.M{"version": version + 1})
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err := writers.Wait(); err != nil {
		b.Fatal(err)
	}
	return float64(count) / time.Since(began).Seconds()
}
