// Package people finds out who a person is, and what they may see and do on a site.
package people

import "github.com/countersign/countersign/internal/usecase/internal/base"

// Service carries out the use cases of this package.
type Service struct {
	deps *base.Deps
}

// New returns a Service.
func New(deps *base.Deps) *Service {
	return &Service{deps: deps}
}
