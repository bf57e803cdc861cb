// Package doctor checks an installation's settings against the world, and says how to mend what is wrong.
package doctor

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/countersign/countersign/config"
)

const checkTimeout = 25 * time.Second

// Grade says how bad a finding is.
type Grade string

// The grades. Only Failed means that something that is set up does not work.
const (
	OK      Grade = "ok"
	Off     Grade = "off"
	Warning Grade = "warn"
	Failed  Grade = "FAIL"
)

// Finding is the result of one check. It never holds a secret.
type Finding struct {
	Grade   Grade
	Subject string
	Text    string
	// Mend is what to do about it.
	Mend string
	// Shared and Status, an HTTP status, go into the summary. Shared names no site, item or person.
	Shared string
	Status int
}

// subject makes findings about one part of the installation.
type subject string

func (s subject) found(grade Grade, format string, args ...any) Finding {
	return Finding{Grade: grade, Subject: string(s), Text: fmt.Sprintf(format, args...)}
}

func (f Finding) mend(format string, args ...any) Finding {
	f.Mend = fmt.Sprintf(format, args...)
	return f
}

func (f Finding) sharing(text string) Finding {
	f.Shared = text
	return f
}

// Examine runs every check, side by side. It contacts only what the settings switch on.
func Examine(ctx context.Context, cfg *config.Config, now time.Time) []Finding {
	checks := []func(context.Context, *config.Config, time.Time) []Finding{checkStore, checkBaseURL, checkMail, checkLogin, checkForge}
	results := make([][]Finding, len(checks))
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	var running sync.WaitGroup
	for i, check := range checks {
		running.Go(func() { results[i] = check(ctx, cfg, now) })
	}
	running.Wait()
	return append(slices.Concat(results...), Review(cfg)...)
}
