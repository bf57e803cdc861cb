package definitions

import (
	"context"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Edit is a definition to save.
type Edit struct {
	// ID names the definition to replace. Empty makes a new one.
	ID   string
	Plan approval.Plan
	// Container is the id or key of a project or space, or empty for the whole site.
	Container string
	// Version, if set, is that of the definition as its editor opened it. Any later change refuses the edit.
	Version string
}

// Save creates or replaces a definition.
func (s *Service) Save(ctx context.Context, h *host.Host, edit Edit) (*approval.Definition, error) {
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
	if saved.Plan, err = plan.MapSecrets(s.deps.Seal); err != nil {
		return nil, err
	}

	if id == "" {
		saved.ID = ids.New(now)
		err = s.table.Create(ctx, h.ID, saved.ID, &saved)
	} else {
		_, err = s.table.Update(ctx, h.ID, id, func(stored *approval.Definition) error {
			if edit.Version != "" && edit.Version != stored.Version() {
				return fault.New(fault.Conflict, "Someone else changed this definition while you were editing it, so nothing was saved. Open it again to see their version.")
			}
			saved.CreatedAt = stored.CreatedAt
			*stored = saved
			return nil
		})
	}
	if err != nil {
		return nil, base.OrNotFound(err, "definition")
	}
	saved.Plan = plan
	return &saved, nil
}

// Container returns the id and key of a project or space named by either.
func (s *Service) Container(ctx context.Context, h *host.Host, ref string) (id, key string, err error) {
	ctx, cancel := context.WithTimeout(ctx, base.LookupTimeout)
	defer cancel()
	named, err := s.deps.Site(h).Container(ctx, ref)
	if base.IsGone(err) {
		return "", "", fault.BadField("The project or space was not found.", "containerId", "is no project or space that Countersign can see")
	} else if err != nil {
		return "", "", base.Unreachable(h, err)
	}
	return named.ID, named.Key, nil
}

// Get returns one definition with its webhook steps readable, for editing or export.
func (s *Service) Get(ctx context.Context, h *host.Host, id string) (*approval.Definition, error) {
	definition, err := s.table.Get(ctx, h.ID, id)
	if err != nil {
		return nil, base.OrNotFound(err, "definition")
	}
	definition.Plan, err = definition.MapSecrets(s.deps.Unseal)
	return definition, err
}

// List returns a page of all the host's definitions, oldest first, readable like Get's.
func (s *Service) List(ctx context.Context, h *host.Host, paging base.Paging) (store.Page[approval.Definition], error) {
	page, err := s.table.List(ctx, base.Listing[approval.Definition](store.Query{Scope: h.ID}, paging))
	for _, definition := range page.Items {
		if definition.Plan, err = definition.MapSecrets(s.deps.Unseal); err != nil {
			break
		}
	}
	return page, err
}

// All returns the host's definitions by name. Their webhook steps stay sealed.
func (s *Service) All(ctx context.Context, h *host.Host) ([]*approval.Definition, error) {
	all, err := s.ByName(ctx, h)
	return all.Items, err
}

// ByName is All for a caller that says which damaged definitions were passed over.
func (s *Service) ByName(ctx context.Context, h *host.Host) (all store.Page[approval.Definition], err error) {
	passOver := func(damaged *store.DamagedError) { all.Damaged = append(all.Damaged, damaged.Ref) }
	all.Items, err = store.Collect(store.Readable(s.table.All(ctx, store.Query{Scope: h.ID}), passOver))
	slices.SortStableFunc(all.Items, func(a, b *approval.Definition) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	return all, err
}

// For returns those of All that can start in a project or space.
func (s *Service) For(ctx context.Context, h *host.Host, containerID string) ([]*approval.Definition, error) {
	all, err := s.All(ctx, h)
	return slices.DeleteFunc(all, func(d *approval.Definition) bool { return d.ContainerID != "" && d.ContainerID != containerID }), err
}

// Delete removes a definition. Approvals started from it go on.
func (s *Service) Delete(ctx context.Context, h *host.Host, id string) error {
	return base.OrNotFound(s.table.Delete(ctx, h.ID, id), "definition")
}

// PreparePlan normalises a plan, and validates it for the host's product.
func PreparePlan(h *host.Host, plan *approval.Plan) error {
	plan.Normalize()
	return plan.Validate(h.Product == host.Jira)
}

// Reseal moves the webhook steps in the host's definitions to the current key.
func (s *Service) Reseal(ctx context.Context, h *host.Host) error {
	for row, err := range s.table.Rows(ctx, store.Query{Scope: h.ID}) {
		if err == nil {
			_, err = s.table.UpdateRow(ctx, row, func(d *approval.Definition) error { return s.deps.ResealPlan(&d.Plan) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}
