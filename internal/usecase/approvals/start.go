package approvals

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/definitions"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

const cannotStart = "The approval cannot be started."

// StartRequest asks for a new approval.
type StartRequest struct {
	// Ref is an issue's id or key, or a page's id.
	Ref string
	// DefinitionID and Plan.Steps exclude each other. With a definition, the rest of Plan overrides it where set.
	DefinitionID string
	Plan         approval.Plan
	// RequestedBy is an account id, and may be empty.
	RequestedBy string
	// IdempotencyKey makes a repeat of the same request return the approval that the first one started.
	IdempotencyKey string
	Origin         approval.Origin
}

// Start begins an approval. Its first step is active on return, unless it is held.
func (s *Service) Start(ctx context.Context, h *host.Host, request StartRequest) (*approval.Approval, error) {
	request.Ref, request.RequestedBy = strings.TrimSpace(request.Ref), strings.TrimSpace(request.RequestedBy)
	if earlier, err := s.startedBefore(ctx, h, request); earlier != nil || err != nil {
		return earlier, err
	}
	draft, err := s.draft(ctx, h, request)
	if err != nil {
		return nil, err
	}
	started, err := s.begin(ctx, h, request, draft)
	if err != nil {
		return nil, err
	}
	if err = s.deps.Ledger.Create(ctx, started); errors.Is(err, store.ErrDuplicate) {
		return s.Get(ctx, h, started.ID) // A twin of this request came first.
	} else if err != nil {
		return nil, err
	}
	return s.items.OpenDueSteps(ctx, h, started, base.LookupTimeout), nil
}

// begin claims the idempotency key last, so that a request that the rules refuse does not use it up.
func (s *Service) begin(ctx context.Context, h *host.Host, request StartRequest, draft approval.Draft) (*approval.Approval, error) {
	draft.ID = ids.New(s.deps.Now())
	started, err := approval.Start(s.deps.Ledger.Env(h), draft)
	if err != nil {
		return nil, err
	}
	if draft.ID, err = s.claimID(ctx, h, request, started.ID); err != nil || draft.ID == started.ID {
		return started, err
	}
	return approval.Start(s.deps.Ledger.Env(h), draft) // The trail is bound to the id.
}

func (s *Service) draft(ctx context.Context, h *host.Host, request StartRequest) (approval.Draft, error) {
	definition, err := s.planFor(ctx, h, request)
	if err != nil {
		return approval.Draft{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, base.LookupTimeout)
	defer cancel()
	item, err := s.items.Read(ctx, h, request.Ref, &definition.Plan, request.RequestedBy)
	switch {
	case errors.Is(err, atlassian.ErrHidden):
		return approval.Draft{}, fault.BadField(cannotStart, "refId", "is no page that Countersign can see on this site. %s", atlassian.RestrictionAdvice)
	case item.Archived:
		return approval.Draft{}, fault.BadField(cannotStart, "refId", "is archived")
	case base.IsGone(err):
		return approval.Draft{}, fault.BadField(cannotStart, "refId", "is no %s that Countersign can see on this site", h.Product.ItemNoun())
	case err != nil:
		return approval.Draft{}, base.Unreachable(h, err)
	case definition.ContainerID != "" && definition.ContainerID != item.ContainerID:
		return approval.Draft{}, fault.BadField(cannotStart, "definitionId", "is for %s only", cmp.Or(definition.ContainerKey, definition.ContainerID))
	}

	draft := approval.Draft{HostID: h.ID, DefinitionID: definition.ID, Item: item.Item, Origin: request.Origin}
	if draft.Content, err = content.Capture(&definition.Plan, item.Fields); err != nil {
		return draft, err
	}
	s.people.Prefetch(ctx, h, append([]approval.Person{{AccountID: request.RequestedBy}}, definition.Named()...))
	var known bool
	if draft.RequestedBy, known = s.people.Describe(ctx, h, approval.Person{AccountID: request.RequestedBy}); !known {
		return draft, fault.BadField(cannotStart, "requestedBy", "is no Atlassian account on this site")
	}
	if draft.Known, err = s.items.Excluded(ctx, h, &definition.Plan, item); fault.Is(err, fault.Internal) {
		return draft, base.Unreachable(h, err)
	} else if err != nil {
		return draft, err
	}
	requester, err := s.people.Identify(ctx, h, draft.RequestedBy)
	if err != nil {
		return draft, err
	}
	draft.Known.AddHuman(requester)
	draft.Plan, err = definition.MapSecrets(s.deps.Seal)
	return draft, err
}

// planFor returns the valid plan that the request asks for, as a definition that need not be stored.
func (s *Service) planFor(ctx context.Context, h *host.Host, request StartRequest) (*approval.Definition, error) {
	if request.Ref == "" {
		return nil, fault.BadField(cannotStart, "refId", "is required")
	}
	definition := &approval.Definition{Plan: request.Plan}
	if request.DefinitionID != "" {
		if len(request.Plan.Steps) > 0 {
			return nil, fault.BadField(cannotStart, "steps", "cannot be given together with definitionId")
		}
		if overridesProtections(request.Plan) && request.Origin.Proof != approval.ProofAPIKey {
			return nil, fault.New(fault.Forbidden, "Only an API key may change more than the description of a definition that it starts.")
		}
		var err error
		if definition, err = s.definitions.Get(ctx, h, request.DefinitionID); err != nil {
			return nil, err
		}
		override(&definition.Plan, request.Plan)
	}
	return definition, definitions.PreparePlan(h, &definition.Plan)
}

// overridesProtections is true for all but a description. The workflow gate trusts an approval for its definition's sake.
func overridesProtections(with approval.Plan) bool {
	with.Description = ""
	return !reflect.ValueOf(with).IsZero()
}

func override(plan *approval.Plan, with approval.Plan) {
	plan.Name = cmp.Or(with.Name, plan.Name)
	plan.Description = cmp.Or(with.Description, plan.Description)
	plan.Deadline = cmp.Or(with.Deadline, plan.Deadline)
	plan.RemindEvery = cmp.Or(with.RemindEvery, plan.RemindEvery)
	plan.OnChange = cmp.Or(with.OnChange, plan.OnChange)
	plan.RecheckConditions = cmp.Or(with.RecheckConditions, plan.RecheckConditions)
	plan.ExcludeRequester = cmp.Or(with.ExcludeRequester, plan.ExcludeRequester)
	plan.DistinctApprovers = cmp.Or(with.DistinctApprovers, plan.DistinctApprovers)
	if with.ExcludeFields != nil {
		plan.ExcludeFields = with.ExcludeFields
	}
	if with.SharedFields != nil {
		plan.SharedFields = with.SharedFields
	}
	if with.BoundFields != nil {
		plan.BoundFields = with.BoundFields
	}
}
