package sqlite

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"github.com/countersign/countersign/internal/store"
)

const maxLockWait = 5 * time.Second

// whileBusy repeats try while another process holds the lock. SQLite's own waiting backs off
// to 100 ms between tries, which would let one busy process starve the others.
func whileBusy(try func() error) error {
	deadline := time.Now().Add(maxLockWait)
	for {
		err := try()
		if code(err)&0xff != codes.SQLITE_BUSY {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("another process has held the database for %v: %w", maxLockWait, err)
		}
		time.Sleep(rand.N(2 * time.Millisecond)) //nolint:gosec // Jitter, not secrecy.
	}
}

func code(err error) int {
	if failure, ok := errors.AsType[*driver.Error](err); ok {
		return failure.Code()
	}
	return codes.SQLITE_OK
}

// leftNoTrace reports whether a commit failed before its last frame was in the log.
// After any later failure, such as that of the flush, recovery may still find the transaction.
func leftNoTrace(err error) bool {
	return code(err) == codes.SQLITE_FULL || code(err) == codes.SQLITE_IOERR_WRITE
}

func asDuplicate(err error) error {
	if code(err) == codes.SQLITE_CONSTRAINT_UNIQUE {
		return store.ErrDuplicate
	}
	return err
}
