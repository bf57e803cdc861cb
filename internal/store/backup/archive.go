// Package backup moves a whole store: into an archive, out of one, or into another store.
//
// An archive is gzip-compressed text: a header line; for each record a line that describes it and
// then its body; and a last line with the SHA-256 of everything before it.
package backup

import (
	"time"

	"github.com/countersign/countersign/internal/store"
)

const archiveKind = "countersign-backup"

// Header opens an archive.
type Header struct {
	Kind string `json:"kind"`
	// Format is the store.FormatVersion of the records, and of the archive's own layout.
	Format    int       `json:"format"`
	CreatedAt time.Time `json:"createdAt"`
	// KeyID identifies the secret key that was in use, without revealing it.
	KeyID string `json:"keyId,omitempty"`
}

// entry is a line after the header. It either describes a record or, with SHA256 set, ends the archive.
type entry struct {
	Collection string    `json:"collection,omitempty"`
	Scope      string    `json:"scope,omitempty"`
	ID         string    `json:"id,omitempty"`
	Version    int64     `json:"version,omitempty"`
	Keys       []string  `json:"keys,omitempty"`
	Unique     [2]string `json:"unique,omitzero"`
	Due        time.Time `json:"due,omitzero"`
	// Size is the length of the body that follows, before its newline.
	Size int `json:"size,omitempty"`

	SHA256 string `json:"sha256,omitempty"`
}

// Records calls visit for every record of a store or an archive, in the order of the collections and of Each.
type Records func(visit func(store.Collection, store.Record) error) error
