package backup

import (
	"fmt"
	"io"
	"time"

	"github.com/countersign/countersign/internal/store"
)

const progressInterval = 2 * time.Second

// Progress tells a person how far a long walk has come.
type Progress struct {
	To  io.Writer
	Now func() time.Time
}

// Of returns the same records, and reports on them as they are walked: when the walk starts, and every few seconds.
func (p *Progress) Of(activity string, records Records) Records {
	return func(visit func(store.Collection, store.Record) error) error {
		fmt.Fprintf(p.To, "%s...\n", activity)
		count, reported := 0, p.Now()
		return records(func(c store.Collection, record store.Record) error {
			count++
			if now := p.Now(); now.Sub(reported) >= progressInterval {
				reported = now
				fmt.Fprintf(p.To, "  %d records, now at %s\n", count, c.Name)
			}
			return visit(c, record)
		})
	}
}
