// Package decisions is the one path of every decision, whatever its channel: Locate, Authorize, Decide.
package decisions

import (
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
}

// New returns a Service.
func New(deps *base.Deps, people *people.Service, delegations *delegations.Service, items *items.Service) *Service {
	return &Service{
		deps: deps, people: people, delegations: delegations, items: items,
	}
}
