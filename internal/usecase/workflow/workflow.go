// Package workflow starts approvals from Jira's workflow post function. Jira may send a
// transition twice or only once, and waits five seconds, so a start that cannot be made at once
// is stored and tried again.
package workflow

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/approvals"
)

const (
	firstTryTime = 2500 * time.Millisecond
	// giveUpAfter is within the time for which a start's idempotency key is kept.
	giveUpAfter = 23 * time.Hour
	waitingKey  = "workflow start"
)

var errGivenUp = fault.New(fault.Unavailable, "Countersign tried for %.0f hours. Start the approval from the issue's panel.", giveUpAfter.Hours())

// Transition is one run of the post function.
type Transition struct {
	// Execution is the same in each delivery of one transition.
	Execution    string `json:"execution"`
	IssueID      string `json:"issueId"`
	DefinitionID string `json:"definitionId"`
	// AccountID is who made the transition, if Jira says.
	AccountID string `json:"accountId,omitempty"`
}

func (t Transition) id() string {
	return "start-" + ids.Hash(t.Execution+" "+t.IssueID+" "+t.DefinitionID)
}

type waitingStart struct {
	Transition
	HostID string    `json:"hostId"`
	Since  time.Time `json:"since"`
}

// Deps is what a Starter works with.
type Deps struct {
	Backend   store.Backend
	Hosts     *host.Registry
	Approvals *approvals.Service
	Site      func(*host.Host) atlassian.Site
	Now       func() time.Time
	Logger    *slog.Logger
}

// Starter turns transitions into approvals.
type Starter struct {
	deps    Deps
	waiting *store.Table[waitingStart]
}

// New returns a Starter.
func New(deps Deps) *Starter {
	index := func(*waitingStart) store.Index { return store.Index{Keys: []string{waitingKey}} }
	return &Starter{deps: deps, waiting: store.NewTable(deps.Backend, store.Jobs, index)}
}

// Trigger starts the transition's definition, now or later. It fails only if the store does.
func (s *Starter) Trigger(ctx context.Context, h *host.Host, transition Transition) error {
	firstTry, cancel := context.WithTimeout(ctx, firstTryTime)
	defer cancel()
	if s.start(firstTry, h, transition) == nil {
		return nil
	}
	start := waitingStart{Transition: transition, HostID: h.ID, Since: s.deps.Now()}
	err := s.waiting.Create(context.WithoutCancel(ctx), h.ID, transition.id(), &start)
	if errors.Is(err, store.ErrDuplicate) {
		return nil
	}
	return err
}

// Retry is the periodic job that makes the waiting starts. Several replicas may run it at once.
func (s *Starter) Retry(ctx context.Context) error {
	starts, err := store.Collect(store.SkipDamaged(s.waiting.All(ctx, store.Query{AcrossScopes: true, Key: waitingKey})))
	if err != nil {
		return err
	}
	// One failure for each host is enough to know that it is still down. The order changes, so
	// that a start that fails for a reason of its own does not hold up the others.
	rand.Shuffle(len(starts), func(i, j int) { starts[i], starts[j] = starts[j], starts[i] }) //nolint:gosec // Fairness, not secrecy.
	down := map[string]bool{}
	for _, start := range starts {
		if down[start.HostID] {
			continue
		}
		h, err := s.deps.Hosts.Get(ctx, start.HostID)
		if err == nil {
			err = s.start(ctx, h, start.Transition)
		}
		if err != nil && s.deps.Now().Sub(start.Since) < giveUpAfter {
			down[start.HostID] = true
			continue
		} else if err != nil {
			s.deps.Logger.ErrorContext(ctx, "gave up starting an approval for a workflow", "host", start.HostID, "issue", start.IssueID, "error", err)
			if h != nil && h.State == host.Active {
				s.explain(ctx, h, start.Transition, errGivenUp)
			}
		}
		if err := store.UnlessMissing(s.waiting.Delete(ctx, start.HostID, start.id())); err != nil {
			return err
		}
	}
	return nil
}

// start returns an error only if another try might do better.
func (s *Starter) start(ctx context.Context, h *host.Host, t Transition) error {
	if h.State != host.Active {
		return errors.New("the site is not being served")
	}
	// An issue that passes the transition again, perhaps moved by the approval itself, needs no second one.
	filter := approvals.Filter{Ref: t.IssueID, Status: approval.InProgress}
	for running, err := range store.SkipDamaged(s.deps.Approvals.Each(ctx, h, filter)) {
		if err != nil || running.DefinitionID == t.DefinitionID {
			return err
		}
	}
	started, err := s.deps.Approvals.Start(ctx, h, approvals.StartRequest{
		Ref:            t.IssueID,
		DefinitionID:   t.DefinitionID,
		RequestedBy:    t.AccountID,
		IdempotencyKey: t.id(),
		Origin:         approval.Origin{Actor: approval.Person{AccountID: t.AccountID}, Channel: approval.ViaWorkflow, Proof: approval.ProofHostToken},
	})
	if fault.Is(err, fault.Invalid) || fault.Is(err, fault.NotFound) {
		s.explain(ctx, h, t, fault.From(err))
		return nil
	}
	if err == nil && started.LacksRequesterToExclude(h.Policy()) {
		s.deps.Logger.WarnContext(ctx, "a workflow named no requester, so nobody is left out", "host", h.ID, "approval", started.ID)
		s.tell(ctx, h, t, messages.Text("workflow_no_requester", "Name", started.Plan.Name))
	}
	return err
}

// explain says on the issue why nothing started, since nobody reads the post function's reply.
func (s *Starter) explain(ctx context.Context, h *host.Host, t Transition, refusal *fault.Error) {
	s.deps.Logger.WarnContext(ctx, "a workflow could not start its approval", "host", h.ID, "issue", t.IssueID, "definition", t.DefinitionID, "error", refusal)
	paragraphs := []string{"The workflow could not start its approval. Ask a Jira admin to check the transition's post function.", refusal.Message}
	for _, field := range refusal.Fields {
		paragraphs = append(paragraphs, field.Path+" "+field.Message)
	}
	s.tell(ctx, h, t, paragraphs...)
}

// tell posts one comment for a transition, however often Jira delivers it.
func (s *Starter) tell(ctx context.Context, h *host.Host, t Transition, paragraphs ...string) {
	if !h.Settings.PostComments {
		return
	}
	comment := atlassian.Comment{Paragraphs: paragraphs, Footer: "Countersign " + t.id()}
	site := s.deps.Site(h)
	said, err := site.HasComment(ctx, t.IssueID, comment.Footer)
	if err == nil && !said {
		err = site.AddComment(ctx, t.IssueID, "", comment)
	}
	if err != nil {
		s.deps.Logger.WarnContext(ctx, "the issue was not told of it", "host", h.ID, "issue", t.IssueID, "error", err)
	}
}
