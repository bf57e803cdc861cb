package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// millisecondsOf returns the CPU time that the service spends during the work. Linux counts it in nanoseconds for each thread.
// On other systems it is zero.
func millisecondsOf(pid int, work func()) float64 {
	used := func() (total time.Duration) {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid)) // The pattern is well formed.
		for _, thread := range threads {
			var ran time.Duration
			if text, err := os.ReadFile(thread); err == nil {
				_, _ = fmt.Sscan(string(text), &ran) // The kernel writes digits.
			}
			total += ran
		}
		return total
	}
	before := used()
	work()
	return float64(used()-before) / float64(time.Millisecond)
}
