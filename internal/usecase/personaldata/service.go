// Package personaldata lists, refreshes and erases what approvals and delegations say of a person.
package personaldata

import (
	"github.com/countersign/countersign/internal/usecase/delegations"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Service carries out the use cases of this package.
type Service struct {
	deps        *base.Deps
	delegations *delegations.Service
}

// New returns a Service.
func New(deps *base.Deps, delegations *delegations.Service) *Service {
	return &Service{deps: deps, delegations: delegations}
}
