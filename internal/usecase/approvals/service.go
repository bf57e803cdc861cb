// Package approvals starts, finds, cancels and restarts approvals.
package approvals

import (
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/definitions"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/items"
	"github.com/countersign/countersign/internal/usecase/people"
)

// Service carries out the use cases of this package.
type Service struct {
	deps        *base.Deps
	people      *people.Service
	definitions *definitions.Service
	items       *items.Service
	startClaims *store.Table[startClaim]
}

// New returns a Service.
func New(deps *base.Deps, people *people.Service, definitions *definitions.Service, items *items.Service) *Service {
	return &Service{
		deps: deps, people: people, definitions: definitions, items: items,
		startClaims: store.NewTable(deps.Backend, store.Idempotency, indexStartClaim),
	}
}
