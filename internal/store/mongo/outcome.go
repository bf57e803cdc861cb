package mongo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"go.mongodb.org/mongo-driver/v2/event"
	driver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/countersign/countersign/internal/store"
)

// refusals are the codes with which a server turns a write down before it stores anything.
// Other codes, such as a time limit or a change of primary, can also come after it has stored.
var refusals = []int{
	2,     // BadValue, which includes "object to insert too large"
	13,    // Unauthorized
	20,    // IllegalOperation, as on a read-only server
	121,   // DocumentValidationFailure
	371,   // UserWritesBlocked
	8000,  // AtlasError: over the quota, or not allowed
	10107, // NotWritablePrimary
	10334, // BSONObjectTooLarge
	14031, // OutOfDiskSpace
	17419, // Too large after an update
	17420, // Too large for an upsert
}

type sentKey struct{}

// noteSent counts the times that write's command leaves for the server. The driver repeats a command by itself.
func noteSent(ctx context.Context, _ *event.CommandStartedEvent) {
	if sent, ok := ctx.Value(sentKey{}).(*atomic.Int32); ok {
		sent.Add(1)
	}
}

// write runs one command to its end even if the caller gives up, since only the reply can say whether it was stored.
func write[Result any](ctx context.Context, command func(context.Context) (*Result, error)) (*Result, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var sent atomic.Int32
	ctx, cancel := context.WithTimeout(context.WithValue(context.WithoutCancel(ctx), sentKey{}, &sent), operationTimeout)
	defer cancel()
	result, err := command(ctx)
	if err != nil {
		return nil, writeFailure(err, int(sent.Load()))
	}
	return result, nil
}

// writeFailure says whether a failed write may have been stored. A refusal speaks only for the last try.
func writeFailure(err error, timesSent int) error {
	switch {
	case driver.IsDuplicateKeyError(err):
		return store.ErrDuplicate
	case timesSent == 0, timesSent == 1 && isRefusal(err):
		return fmt.Errorf("mongodb: write: %w", err)
	default:
		return fmt.Errorf("mongodb: %w: %w", store.ErrUncertain, err)
	}
}

func isRefusal(err error) bool {
	if reply, ok := errors.AsType[driver.WriteException](err); ok && reply.WriteConcernError != nil {
		return false // The primary stored it, but no majority has confirmed that.
	}
	reply, ok := errors.AsType[driver.ServerError](err)
	return ok && slices.ContainsFunc(refusals, reply.HasErrorCode)
}
