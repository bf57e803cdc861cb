package mongo

import (
	"context"
	"errors"
	"testing"

	driver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/countersign/countersign/internal/store"
)

func TestOnlyAWriteThatMayHaveBeenStoredIsUncertain(t *testing.T) {
	t.Parallel()
	unauthorized := driver.CommandError{Code: 13}
	for name, c := range map[string]struct {
		err       error
		timesSent int
		uncertain bool
	}{
		"never sent":                     {context.DeadlineExceeded, 0, false},
		"refused":                        {unauthorized, 1, false},
		"refused after an unknown try":   {unauthorized, 2, true},
		"no reply":                       {context.DeadlineExceeded, 1, true},
		"interrupted by an election":     {driver.WriteException{WriteErrors: driver.WriteErrors{{Code: 11602}}}, 1, true},
		"stored, and no longer primary":  {driver.WriteException{WriteConcernError: &driver.WriteConcernError{Code: 10107}}, 1, true},
		"a router lost touch with shard": {driver.WriteException{WriteErrors: driver.WriteErrors{{Code: 6}}}, 1, true},
	} {
		if got := writeFailure(c.err, c.timesSent); errors.Is(got, store.ErrUncertain) != c.uncertain {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
