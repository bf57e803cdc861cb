// Package gate tells Jira's workflows whether an issue is approved: it answers the validator,
// and writes the read-only fields that searches and the condition read. Both are Forge's alone.
package gate

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/items"
)

// Service carries out the use cases of this package.
type Service struct {
	deps  *base.Deps
	items *items.Service
	fills *store.Table[fill]
}

// New returns a Service.
func New(deps *base.Deps, items *items.Service) *Service {
	return &Service{deps: deps, items: items, fills: store.NewTable[fill](deps.Backend, store.Jobs, nil)}
}

// approvalsOn lists an issue's approvals, newest first.
func approvalsOn(ctx context.Context, read ledger.ItemReader, h *host.Host, refID string) ([]*approval.Approval, error) {
	all, unreadable, err := read(ctx, h.ID, refID)
	if len(unreadable) > 0 {
		return unreadable, err // It may be of any definition, so no other approval may open a gate.
	}
	return all, err
}

// field is one of the app's own fields on one site. Its id is empty if the installed app lacks it.
type field struct {
	jira atlassian.JiraSite
	id   string
}

func (s *Service) field(ctx context.Context, h *host.Host, key string) (found field, err error) {
	if jira, ok := s.deps.Site(h).(atlassian.JiraSite); ok {
		found.jira = jira
		found.id, err = jira.AppField(ctx, key)
	}
	return found, err
}
