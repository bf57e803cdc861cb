package app

import (
	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/doctor"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/privacy"
	"github.com/countersign/countersign/internal/usecase/workflow"
	"github.com/countersign/countersign/lifecycle"
)

// assemblePlatforms builds what stands between Atlassian's calls and the use cases.
func (a *App) assemblePlatforms() {
	now, logger := a.options.Now, a.options.Logger
	a.Lifecycle = lifecycle.New(lifecycle.Deps{
		Config: a.Config, Backend: a.Backend, Hosts: a.Hosts, Keyring: a.Keys, Atlassian: a.Atlassian,
		Wake: a.Service.Deliveries.Wake, Now: now, Logger: logger,
	})
	a.Doctor = &doctor.SiteDoctor{Config: a.Config, Client: a.Atlassian, Sightings: host.NewSightings(a.Backend, now, logger), Now: now}
	a.Verifier = inbound.NewVerifier(inbound.Options{
		Config: a.Config, Hosts: a.Hosts, Keyring: a.Keys, ForgeHost: a.Lifecycle.ForgeHost, Saw: a.noteToken, Now: now, Logger: logger,
	})
	a.Workflow = workflow.New(workflow.Deps{
		Backend: a.Backend, Hosts: a.Hosts, Approvals: a.Service.Approvals, Site: a.Atlassian.Site, Now: now, Logger: logger,
	})
	a.Privacy = privacy.New(privacy.Deps{
		Backend: a.Backend, Hosts: a.Hosts, Atlassian: a.Atlassian, People: a.Service.PersonalData,
		Logins: a.Accounts, Now: now, Logger: logger,
	})
}
