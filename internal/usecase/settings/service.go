// Package settings changes a site's settings.
package settings

import "github.com/countersign/countersign/internal/usecase/internal/base"

// Service carries out the use cases of this package.
type Service struct {
	deps *base.Deps
}

// New returns a Service.
func New(deps *base.Deps) *Service {
	return &Service{deps: deps}
}
