package testenv

import (
	"sync"
	"testing"
)

// atExit holds what Main stops after the last test.
var atExit struct {
	sync.Mutex
	inUse bool
	stops []func()
}

// Main runs a package's tests from TestMain, and keeps each Shared running from its first use to the last test's end.
func Main(m *testing.M) {
	atExit.inUse = true
	m.Run()
	for _, stop := range atExit.stops {
		stop()
	}
}

// Shared is something that is slow to start, such as a browser, and that many tests can use at once.
// Without Main it stops whenever no test uses it.
type Shared[T any] struct {
	mu    sync.Mutex
	users int
	value T
	stop  func()
}

// Use returns the running thing, which start makes if there is none.
func (s *Shared[T]) Use(t testing.TB, start func() (value T, stop func(), err error)) T {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users == 0 {
		var err error
		s.value, s.stop, err = start()
		if err != nil {
			t.Fatal(err)
		}
		s.keepUntilExit()
	}
	s.users++
	t.Cleanup(s.release)
	return s.value
}

func (s *Shared[T]) keepUntilExit() {
	atExit.Lock()
	defer atExit.Unlock()
	if atExit.inUse {
		s.users++
		atExit.stops = append(atExit.stops, s.release)
	}
}

func (s *Shared[T]) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.users--
	if s.users == 0 {
		s.stop()
	}
}
