package apptest

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"testing"
)

var peakResident = regexp.MustCompile(`VmHWM:\s*(\d+)`)

// PeakMiB returns the most memory that a process has had resident. Only Linux tells; elsewhere it is 0.
func PeakMiB(t testing.TB, pid int) float64 {
	t.Helper()
	if runtime.GOOS != "linux" {
		return 0
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	match := peakResident.FindSubmatch(status)
	if match == nil {
		t.Fatalf("cannot read the peak memory of process %d: %v", pid, err)
	}
	kibibytes, _ := strconv.ParseFloat(string(match[1]), 64) // Digits always parse.
	return kibibytes / 1024
}
