package usecase

import (
	"context"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

// DefinitionEdit is a definition to save.
type DefinitionEdit struct {
	// ID names the definition to replace. Empty makes a new one.
	ID   string
	Plan approval.Plan
	// Container is the id or key of a project or space, or empty for the whole site.
	Container string
	// Version, if set, is that of the definition as its editor opened it. Any later change refuses the edit.
	Version string
}

// SaveDefinition creates or replaces a definition.
func (s *Service) SaveDefinition(ctx context.Context, h *host.Host, edit DefinitionEdit) (*approval.Definition, error) {
	id, plan := edit.ID, edit.Plan
	if err := PreparePlan(h, &plan); err != nil {
		return nil, err
	}
	now := s.deps.Now().UTC()
	saved := approval.Definition{ID: id, HostID: h.ID, CreatedAt: now, UpdatedAt: now}
	var err error
	if container := strings.TrimSpace(edit.Container); container != "" {
		if saved.ContainerID, saved.ContainerKey, err = s.Container(ctx, h, container); err != nil {
			return nil, err
		}
	}
	if saved.Plan, err = plan.MapSecrets(s.seal); err != nil {
		return nil, err
	}

	if id == "" {
		saved.ID = ids.New(now)
		err = s.definitions.Create(ctx, h.ID, saved.ID, &saved)
	} else {
		_, err = s.definitions.Update(ctx, h.ID, id, func(stored *approval.Definition) error {
			if edit.Version != "" && edit.Version != stored.Version() {
				return fault.New(fault.Conflict, "Someone else changed this definition while you were editing it, so nothing was saved. Open it again to see their version.")
			}
			saved.CreatedAt = stored.CreatedAt
			*stored = saved
			return nil
		})
	}
	if err != nil {
		return nil, orNotFound(err, "definition")
	}
	saved.Plan = plan
	return &saved, nil
}

// Container returns the id and key of a project or space named by either.
func (s *Service) Container(ctx context.Context, h *host.Host, ref string) (id, key string, err error) {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	named, err := s.deps.Site(h).Container(ctx, ref)
	if isGone(err) {
		return "", "", fault.BadField("The project or space was not found.", "containerId", "is no project or space that Countersign can see")
	} else if err != nil {
		return "", "", unreachable(h, err)
	}
	return named.ID, named.Key, nil
}

// Definition returns one definition with its webhook steps readable, for editing or export.
func (s *Service) Definition(ctx context.Context, h *host.Host, id string) (*approval.Definition, error) {
	definition, err := s.definitions.Get(ctx, h.ID, id)
	if err != nil {
		return nil, orNotFound(err, "definition")
	}
	definition.Plan, err = definition.MapSecrets(s.unseal)
	return definition, err
}

// Definitions returns a page of all the host's definitions, oldest first, readable like Definition's.
func (s *Service) Definitions(ctx context.Context, h *host.Host, paging Paging) (store.Page[approval.Definition], error) {
	page, err := s.definitions.List(ctx, listing[approval.Definition](store.Query{Scope: h.ID}, paging))
	for _, definition := range page.Items {
		if definition.Plan, err = definition.MapSecrets(s.unseal); err != nil {
			break
		}
	}
	return page, err
}

// DefinitionsFor returns, by name, those that can start in a project or space. Their webhook steps stay sealed.
func (s *Service) DefinitionsFor(ctx context.Context, h *host.Host, containerID string) ([]*approval.Definition, error) {
	all, err := store.Collect(s.definitions.All(ctx, store.Query{Scope: h.ID}))
	all = slices.DeleteFunc(all, func(d *approval.Definition) bool { return d.ContainerID != "" && d.ContainerID != containerID })
	slices.SortStableFunc(all, func(a, b *approval.Definition) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	return all, err
}

// DeleteDefinition removes a definition. Approvals started from it go on.
func (s *Service) DeleteDefinition(ctx context.Context, h *host.Host, id string) error {
	return orNotFound(s.definitions.Delete(ctx, h.ID, id), "definition")
}
