package store

import (
	"errors"
	"fmt"
)

// ErrNewerFormat means that a later release wrote the data.
var ErrNewerFormat = errors.New("written by a newer Countersign")

// CheckFormat refuses data of a format that this release does not know.
func CheckFormat(version int) error {
	if version > FormatVersion {
		return fmt.Errorf("%w: its data format is %d and this release reads up to %d; upgrade Countersign",
			ErrNewerFormat, version, FormatVersion)
	}
	return nil
}

// NeedsUpgrade reports whether a store must be marked with this release's format before anything is written to it.
// That mark is the whole migration: each record of format 1 is also one of format 2, and gets parts when it is next written.
func NeedsUpgrade(version int) bool { return version < FormatVersion }
