// Package definitions keeps reusable plans.
package definitions

import (
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Service carries out the use cases of this package.
type Service struct {
	deps  *base.Deps
	table *store.Table[approval.Definition]
}

// New returns a Service.
func New(deps *base.Deps) *Service {
	return &Service{
		deps:  deps,
		table: store.NewTable[approval.Definition](deps.Backend, store.Definitions, nil),
	}
}
