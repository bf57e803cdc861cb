// Package items reads an issue or page for its approvals: their content, and what a step needs to start.
package items

import (
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/people"
)

// Service carries out the use cases of this package.
type Service struct {
	deps     *base.Deps
	people   *people.Service
	openings singleflight.Group
	// readForPanel and readLately hold the approvals that Recheck need not read again yet.
	readForPanel, readLately *cache.Cache[struct{}]
}

// New returns a Service.
func New(deps *base.Deps, people *people.Service) *Service {
	return &Service{
		deps: deps, people: people,
		readForPanel: cache.New[struct{}](recheckCacheSize, 5*time.Minute, deps.Now),
		readLately:   cache.New[struct{}](recheckCacheSize, time.Minute, deps.Now),
	}
}
