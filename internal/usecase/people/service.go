// Package people finds out who a person is, and what they may see and do on a site.
package people

import (
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Service carries out the use cases of this package.
type Service struct {
	deps *base.Deps
	// lastAccess keeps Atlassian's last clear answers, also about people who hold no seat.
	lastAccess *cache.Cache[approval.Access]
}

// New returns a Service.
func New(deps *base.Deps) *Service {
	return &Service{deps: deps, lastAccess: cache.New[approval.Access](10_000, 0, deps.Now)}
}
