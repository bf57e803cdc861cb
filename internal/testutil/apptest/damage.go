package apptest

import (
	"github.com/countersign/countersign/internal/store"
)

// Damage gives a stored record another body, as a bad disk or a careless edit would. It also makes the record due.
func (r *Rig) Damage(backend store.Backend, c store.Collection, id, body string) {
	r.T.Helper()
	r.Eventually("the record to be damaged", func() bool {
		var found store.Record
		r.Must(backend.Each(r.T.Context(), c, func(record store.Record) error {
			if record.ID == id {
				found = record
			}
			return nil
		}))
		found.Version++
		found.Body, found.Due = []byte(body), r.Clock.Now()
		return backend.Replace(r.T.Context(), c, found) == nil // The outbox may have written first.
	})
}
