// Package decisions is the one path of every decision, whatever its channel: Locate, Authorize, Decide.
package decisions

import (
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/usecase/delegations"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/items"
	"github.com/countersign/countersign/internal/usecase/people"
)

// Service carries out the use cases of this package.
type Service struct {
	deps        *base.Deps
	people      *people.Service
	delegations *delegations.Service
	items       *items.Service
	// lastAccess keeps Atlassian's last clear answer about people who hold no seat of their own.
	lastAccess *cache.Cache[approval.Access]
}

// New returns a Service.
func New(deps *base.Deps, people *people.Service, delegations *delegations.Service, items *items.Service) *Service {
	return &Service{
		deps: deps, people: people, delegations: delegations, items: items,
		lastAccess: cache.New[approval.Access](10_000, 0, deps.Now),
	}
}
