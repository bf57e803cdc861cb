// Package delegations lets people name a delegate for a time.
package delegations

import (
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/people"
)

// Service carries out the use cases of this package.
type Service struct {
	deps   *base.Deps
	people *people.Service
	table  *store.Table[storedDelegation]
}

// New returns a Service.
func New(deps *base.Deps, people *people.Service) *Service {
	return &Service{
		deps: deps, people: people,
		table: store.NewTable(deps.Backend, store.Delegations, indexDelegation),
	}
}
