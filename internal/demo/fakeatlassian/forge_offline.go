package fakeatlassian

import (
	"net/http"
	"slices"
	"strings"
)

type offlineInput struct {
	ContextIDs []string
	UserID     string
}

// systemCaller returns the Forge app whose system token the request bears, or nil.
func (r *request) systemCaller() *Forge {
	if g := r.bearer(); g.accountID == AppAccountID && g.forge.honours(g) {
		return g.forge
	}
	return nil
}

// serveOfflineToken is the one GraphQL mutation that the stand-in knows. Its input comes in
// variables, whole or field by field.
func (s *Server) serveOfflineToken(r *request) reply {
	forge := r.systemCaller()
	if forge == nil {
		return oauthError(http.StatusUnauthorized, "unauthorized", "A valid system token is needed.")
	}
	var in struct {
		Query, OperationName string
		Variables            struct {
			offlineInput
			Input *offlineInput
		}
	}
	if err := r.decode(&in); err != nil || !strings.Contains(in.Query, "mutation") || !strings.Contains(in.Query, "offlineUserAuthToken") {
		return reply{status: http.StatusBadRequest, body: object{"errors": []object{{"message": "Not an offlineUserAuthToken mutation."}}}}
	}
	input := in.Variables.offlineInput
	if in.Variables.Input != nil {
		input = *in.Variables.Input
	}
	return ok(object{"data": object{"offlineUserAuthToken": forge.offlineToken(input)}})
}

func (f *Forge) offlineToken(in offlineInput) object {
	refusal := func(message string) object {
		return object{"success": false, "errors": []object{{"message": message}}, "authToken": nil}
	}
	switch {
	case len(in.ContextIDs) != 1 || !slices.Contains(convert(f.products, f.contextID), in.ContextIDs[0]):
		return refusal("The app is not installed in this context.")
	case !f.server.users[in.UserID].impersonable():
		return refusal("The app may not act as this user.")
	}
	expires := f.server.now().Add(impersonationLife)
	token := f.server.issue(grant{accountID: in.UserID, expires: expires, forge: f, installation: f.id, offline: true})
	return object{"success": true, "errors": nil, "authToken": object{"token": token, "ttl": impersonationLife.Seconds()}}
}

// grants reports whether a token has a scope. An offline one has only those with allowImpersonation.
func (f *Forge) grants(scope string, token grant) bool {
	options, _ := f.app.Permissions.Scopes[scope].(object)
	return slices.Contains(f.scopes, scope) && (!token.offline || options["allowImpersonation"] == true)
}
