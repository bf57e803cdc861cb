package api

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humagin"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
)

// caller is an admitted key and the host that it belongs to.
type caller struct {
	key  *apikey.Key
	host *host.Host
}

type callerKey struct{}

func callerOf(ctx context.Context) caller { return ctx.Value(callerKey{}).(caller) }

// origin names the key in the audit trail.
func (c caller) origin() approval.Origin {
	return approval.Origin{Actor: approval.Person{Name: "API key “" + c.key.Name + "”"}, Channel: approval.ViaAPI, Proof: approval.ProofAPIKey}
}

// admit lets a request through to its operation. Nothing of it is parsed for a key that may not make it.
func (s *server) admit(privilege apikey.Privilege) func(huma.Context, func(huma.Context)) {
	return func(ctx huma.Context, next func(huma.Context)) {
		c := humagin.Unwrap(ctx)
		who, err := s.authorize(c.Request, privilege)
		if err == nil && ctx.Operation().RequestBody != nil {
			err = cleanBody(c.Request)
		}
		if err != nil {
			s.refuse(c, err)
			return
		}
		next(huma.WithValue(ctx, callerKey{}, who))
	}
}

func (s *server) authorize(r *http.Request, privilege apikey.Privilege) (caller, error) {
	words := strings.Fields(r.Header.Get("Authorization"))
	if len(words) != 2 || !strings.EqualFold(words[0], "Bearer") {
		return caller{}, fault.New(fault.Unauthenticated, "Send an API key in the Authorization header, after the word Bearer.")
	}
	key, err := s.Keys.Authenticate(r.Context(), words[1])
	if err != nil {
		return caller{}, err
	}
	if err := s.throttle.allow(key.ID, s.Now()); err != nil {
		return caller{}, err
	}
	h, err := s.Hosts.Get(r.Context(), key.HostID)
	if fault.Is(err, fault.NotFound) || err == nil && h.State != host.Active {
		return caller{}, fault.New(fault.Unauthenticated, "Countersign is disabled or uninstalled on this API key's site.")
	} else if err != nil {
		return caller{}, err
	}
	return caller{key: key, host: h}, key.Require(privilege)
}
