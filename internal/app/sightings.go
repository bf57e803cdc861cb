package app

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/host"
)

// noteToken keeps the shape of a token for `doctor`.
func (a *App) noteToken(ctx context.Context, seen inbound.Sighting) {
	sighting := host.Sighting{Token: seen.Shape(), Refusal: seen.Refusal, SkewSeconds: int(seen.Skew / time.Second)}
	a.Doctor.Sightings.Note(ctx, seen.InstallationID, sighting)
	if seen.Refusal != "" {
		a.Doctor.Sightings.Note(ctx, host.AnyInstallation, sighting)
	}
}
