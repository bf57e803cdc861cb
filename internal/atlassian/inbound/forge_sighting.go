package inbound

import (
	"context"
	"fmt"
	"time"
)

// Sighting is the shape of a token that Atlassian signed for this app. It holds no secret and names no person.
type Sighting struct {
	// InstallationID is Forge's, or a Connect client key.
	InstallationID string
	// Route is the endpoint whose route was called, or GateRoute. In Connect it is the kind of token.
	Route  string
	Module Module
	// Principal says whether the token names a person.
	Principal bool
	// Skew is how far Forge's clock was ahead of ours. It is negative if ours is ahead, or the call was slow.
	Skew time.Duration
	// Refusal is why the token was not taken, or empty.
	Refusal string
}

// Shape describes the token in a few words.
func (s Sighting) Shape() string {
	shape := "A token for " + s.Route
	if s.Module.Type != "" {
		shape += " from " + s.Module.Type + "/" + s.Module.Key
	}
	if s.Principal {
		shape += " with a user"
	}
	return shape
}

// report tells of each sighting, and logs each shape once an hour: Atlassian's documents leave the shapes open.
func (v *Verifier) report(ctx context.Context, seen Sighting) {
	if v.options.Saw != nil {
		v.options.Saw(ctx, seen)
	}
	shape := fmt.Sprint(seen.Route, seen.Module, seen.Principal, seen.Refusal)
	if _, logged := v.shapes.Fresh(shape); logged {
		return
	}
	v.shapes.Put(shape, struct{}{})
	v.options.Logger.InfoContext(ctx, "saw a Forge token", "route", seen.Route, "moduleType", seen.Module.Type,
		"moduleKey", seen.Module.Key, "principal", seen.Principal, "skew", seen.Skew, "refusal", seen.Refusal)
}
