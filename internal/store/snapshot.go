package store

import "context"

// Source is anything whose records can be walked as Backend.Each does.
type Source interface {
	Each(ctx context.Context, c Collection, visit func(Record) error) error
}

// Snapshotter is a Backend that can show all of its collections as they were at one instant.
type Snapshotter interface {
	// Snapshot calls read with a view that later writes do not change. Writers are not held up.
	Snapshot(ctx context.Context, read func(Source) error) error
}
