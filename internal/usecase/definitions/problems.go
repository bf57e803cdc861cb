package definitions

import (
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Problems says why a sealed definition cannot be started, if it was saved under an earlier release's looser rules.
func (s *Service) Problems(h *host.Host, definition *approval.Definition) fault.Fields {
	plan, err := definition.MapSecrets(s.deps.Unseal)
	if err == nil {
		err = PreparePlan(h, &plan)
	}
	if !fault.Is(err, fault.Invalid) {
		return nil
	}
	return fault.From(err).Fields
}
