package drill

import (
	"database/sql"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store/open"
	"github.com/countersign/countersign/internal/testutil/mongotest"
)

const (
	// beyondStoreWait outlasts the five seconds for which either store waits to be reached.
	beyondStoreWait = 7 * time.Second
	// beyondCallTimeout outlasts the service's wait for an answer from Atlassian.
	beyondCallTimeout = 15 * time.Second
)

func isWrite(call fakeatlassian.Call) bool {
	return call.Product != nil && call.Method != http.MethodGet
}

// atlassianFaults take turns, one in each round.
var atlassianFaults = [][]fakeatlassian.Fault{
	{{Match: isWrite, AfterWrite: true, Status: http.StatusInternalServerError, Probability: 0.4}, {Status: http.StatusServiceUnavailable, Probability: 0.3}},
	{{Match: isWrite, AfterWrite: true, Drop: true, Probability: 0.4}, {Drop: true, Probability: 0.1}},
	{{Match: isWrite, AfterWrite: true, Delay: fakeatlassian.Forever, Probability: 0.2}, {Match: isWrite, Delay: fakeatlassian.Forever, Probability: 0.2}},
	{{Status: http.StatusTooManyRequests, RetryAfter: time.Second, Reason: "jira-burst-based", Probability: 0.1}},
	{{Match: isWrite, AfterWrite: true, Status: http.StatusGatewayTimeout, Probability: 0.4}, {Status: http.StatusBadGateway, Probability: 0.2}},
	{{Delay: 300 * time.Millisecond}},
}

// spoilNeighbours makes Atlassian misbehave and, in one round of four, takes SMTP down.
func (d *drill) spoilNeighbours(round int) (lift func()) {
	var lifts []func()
	for _, fault := range atlassianFaults[round%len(atlassianFaults)] {
		lifts = append(lifts, d.StandIn.Inject(fault))
	}
	if round%4 == 1 {
		d.StandIn.Mail.SetDown(true)
		d.count("times SMTP was down")
	}
	return func() {
		d.StandIn.Mail.SetDown(false)
		for _, lift := range lifts {
			lift()
		}
	}
}

// timeOutWrites leaves writes unanswered, before and after Atlassian took them, with no kill to cut the wait short.
func (d *drill) timeOutWrites(purchases int) {
	for _, afterWrite := range []bool{true, false} {
		d.StandIn.Inject(fakeatlassian.Fault{Method: http.MethodPost, Path: "comment", AfterWrite: afterWrite, Delay: fakeatlassian.Forever, Times: 2})
	}
	d.decide(d.startPurchases(purchases), 0)
	time.Sleep(beyondCallTimeout)
}

func (d *drill) databaseFile() string { return filepath.Join(d.Settings()["DATA_DIR"], open.FileName) }

// holdLock keeps the write lock as a stuck process would.
func (d *drill) holdLock() {
	db, err := sql.Open("sqlite", d.databaseFile()+"?_pragma=busy_timeout(30000)&_txlock=immediate")
	d.Must(err)
	defer db.Close()
	tx, err := db.BeginTx(d.T.Context(), nil)
	d.Must(err)
	d.count("times the store was locked")
	time.Sleep(beyondStoreWait)
	d.Must(tx.Rollback())
}

// fillDisk lets the log grow by only part of a page, which tears a write, and then allows no write at all.
func (d *drill) fillDisk() {
	log, err := os.Stat(d.databaseFile() + "-wal")
	d.Must(err)
	for _, limit := range []int64{log.Size() + 1000, 0} {
		lift, err := limitFileSize(d.service.Process.Pid, limit)
		if errors.Is(err, errors.ErrUnsupported) {
			d.count("times the disk could not be filled: that needs Linux")
			return
		}
		d.Must(err)
		time.Sleep(time.Second)
		d.Must(lift())
	}
	d.count("times the disk was full")
}

func (d *drill) cutLink(link *mongotest.Link) {
	link.SetCut(true)
	d.count("times the store was unreachable")
	time.Sleep(beyondStoreWait)
	link.SetCut(false)
}

func (d *drill) loseReplies(link *mongotest.Link) {
	d.count("times the store's replies were lost")
	for range 100 {
		link.LoseNextReply()
		time.Sleep(20 * time.Millisecond)
	}
}
