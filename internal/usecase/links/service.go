// Package links gives out signed links.
package links

import (
	"github.com/countersign/countersign/internal/usecase/approvals"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Service carries out the use cases of this package.
type Service struct {
	deps      *base.Deps
	approvals *approvals.Service
}

// New returns a Service.
func New(deps *base.Deps, approvals *approvals.Service) *Service {
	return &Service{deps: deps, approvals: approvals}
}
