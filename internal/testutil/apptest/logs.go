package apptest

import (
	"strings"
	"sync"
)

const tailLines = 40

// Logs collects what the service logs, at every level.
type Logs struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *Logs) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *Logs) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Tail returns the last lines.
func (l *Logs) Tail() string {
	lines := strings.Split(l.String(), "\n")
	return strings.Join(lines[max(len(lines)-tailLines, 0):], "\n")
}
