// Package usecase is what people and programs can do, and who may. Each noun has a package below it.
package usecase

import (
	"github.com/countersign/countersign/internal/usecase/approvals"
	"github.com/countersign/countersign/internal/usecase/decisions"
	"github.com/countersign/countersign/internal/usecase/definitions"
	"github.com/countersign/countersign/internal/usecase/delegations"
	"github.com/countersign/countersign/internal/usecase/deliveries"
	"github.com/countersign/countersign/internal/usecase/gate"
	"github.com/countersign/countersign/internal/usecase/inbox"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/invitations"
	"github.com/countersign/countersign/internal/usecase/items"
	"github.com/countersign/countersign/internal/usecase/links"
	"github.com/countersign/countersign/internal/usecase/people"
	"github.com/countersign/countersign/internal/usecase/personaldata"
	"github.com/countersign/countersign/internal/usecase/settings"
	"github.com/countersign/countersign/internal/usecase/webhooks"
)

type (
	// Deps is what the use cases work with.
	Deps = base.Deps
	// Directory knows the accounts kept here.
	Directory = base.Directory
	// Paging asks for one page of a list.
	Paging = base.Paging
)

// Service holds the use cases, by noun.
type Service struct {
	Approvals    *approvals.Service
	Decisions    *decisions.Service
	Definitions  *definitions.Service
	Delegations  *delegations.Service
	Deliveries   *deliveries.Service
	Gate         *gate.Service
	Inbox        *inbox.Service
	Invitations  *invitations.Service
	Items        *items.Service
	Links        *links.Service
	People       *people.Service
	PersonalData *personaldata.Service
	Settings     *settings.Service
	Webhooks     *webhooks.Service
}

// New wires the use cases together.
func New(deps Deps) *Service {
	s := &Service{
		People:      people.New(&deps),
		Definitions: definitions.New(&deps),
		Deliveries:  deliveries.New(&deps),
		Settings:    settings.New(&deps),
		Webhooks:    webhooks.New(&deps),
	}
	s.Delegations = delegations.New(&deps, s.People)
	s.Items = items.New(&deps, s.People)
	s.Approvals = approvals.New(&deps, s.People, s.Definitions, s.Items)
	s.Decisions = decisions.New(&deps, s.People, s.Delegations, s.Items)
	s.Gate = gate.New(&deps, s.Items)
	s.Inbox = inbox.New(&deps, s.People, s.Delegations)
	s.Invitations = invitations.New(&deps, s.People, s.Delegations)
	s.Links = links.New(&deps, s.Approvals)
	s.PersonalData = personaldata.New(&deps, s.Delegations)
	return s
}
