package fakeatlassian

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/atlassian/qsh"
)

// operation is one REST call, with the Connect scope and the Forge scope that it needs.
type operation struct {
	pattern      string
	id           string
	connectScope string
	forgeScope   string
	handle       func(*request) reply
}

// grant is what a bearer token stands for. Exactly one of product, forge and login is set.
type grant struct {
	accountID string
	expires   time.Time
	product   *Product
	forge     *Forge
	login     bool
	// offline marks a Forge token for a user who is away.
	offline bool
	// installation is the clientKey or Forge installation id, so that tokens die with their installation.
	installation string
}

func (s *Server) issue(g grant) string {
	token := Token{claims: object{"exp": g.expires.Unix(), "jti": rand.Text()}, method: jwt.SigningMethodHS256, key: []byte(s.loginSecret)}.String()
	s.grants[token] = g
	return token
}

// bearer returns the zero grant for a token that is missing, unknown or expired.
func (r *request) bearer() grant {
	token, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if g := r.server.grants[token]; isBearer && r.server.now().Before(g.expires) {
		return g
	}
	return grant{}
}

type gatewayKey struct{}

// serveGateway is api.atlassian.com/ex, the only way in for Forge tokens.
func (s *Server) serveGateway(w http.ResponseWriter, r *http.Request) {
	kind, cloudID := r.PathValue("product"), r.PathValue("cloudId")
	site := read(s, func() *Site { return find(s.sites, func(site *Site) bool { return site.CloudID == cloudID }) })
	if site == nil || site.Product(kind) == nil {
		http.NotFound(w, r)
		return
	}
	ctx := context.WithValue(r.Context(), gatewayKey{}, site.Product(kind))
	http.StripPrefix("/ex/"+kind+"/"+cloudID, site.mux).ServeHTTP(w, r.WithContext(ctx))
}

func (p *Product) mount(operations []operation) {
	report := operation{"POST " + p.contextPath() + "/rest/atlassian-connect/latest/report-accounts", "reportAccounts", "READ", "report:personal-data", p.server.serveReport}
	for _, op := range append(slices.Clip(operations), report) {
		p.Site.mux.HandleFunc(op.pattern, func(w http.ResponseWriter, r *http.Request) {
			call := Call{Operation: op.id, Product: p, Forge: r.Context().Value(gatewayKey{}) != nil}
			op := op
			if op.id == "doTransition" {
				op.handle = p.pastValidator(r, op.handle)
			}
			p.server.serve(w, r, call, func(r *request) reply { return p.serveREST(r, op) })
		})
	}
	// An operation that the stand-in lacks must not pass for an item that is not there.
	unknown := func(w http.ResponseWriter, r *http.Request) {
		p.server.serve(w, r, Call{Operation: "unknown", Product: p}, func(r *request) reply {
			r.product = p
			return r.fail(http.StatusNotImplemented, "The stand-in has no %s %s.", r.Method, r.URL.Path)
		})
	}
	p.Site.mux.HandleFunc(p.contextPath()+"/rest/", unknown)
	p.Site.mux.HandleFunc(p.contextPath()+"/api/", unknown)
}

func (p *Product) serveREST(r *request, op operation) reply {
	r.product = p
	authenticate := p.authenticateConnect
	if r.call.Forge {
		authenticate = p.authenticateForge
	} else if "http://"+r.Host != p.Site.origin {
		return r.fail(http.StatusNotFound, "There is no site at this address.")
	}
	var err error
	if r.user, err = authenticate(r); err != nil {
		return r.fail(http.StatusUnauthorized, "Not authenticated: %v.", err)
	}
	r.call.Actor = r.user.AccountID
	r.call.Points++
	switch {
	case r.call.Forge && op.forgeScope != "" && !p.Site.Forge.grants(op.forgeScope, r.bearer()):
		return reply{status: http.StatusUnauthorized, body: object{"code": http.StatusUnauthorized, "message": "Unauthorized; scope does not match"}}
	case !r.call.Forge && !p.connect.descriptor.allows(op.connectScope):
		return r.fail(http.StatusForbidden, "The app lacks the scope %s.", op.connectScope)
	case r.Method != http.MethodGet && r.Method != http.MethodDelete && !r.hasType("application/json"):
		return r.fail(http.StatusUnsupportedMediaType, "The body must be application/json.")
	}
	return op.handle(r)
}

func (p *Product) authenticateConnect(r *request) (*User, error) {
	if !p.connected() {
		return nil, errors.New("the app is not installed or is disabled")
	}
	token, isJWT := strings.CutPrefix(r.Header.Get("Authorization"), "JWT ")
	if !isJWT {
		g := r.bearer()
		return p.server.holderOf(g, g.product == p && g.installation == p.connect.clientKey)
	}
	claims, err := p.server.parseHS256(token, func(jwt.MapClaims) (string, error) { return p.connect.secret, nil })
	switch {
	case err != nil:
		return nil, err
	case claims["iss"] != p.connect.descriptor.Key:
		return nil, errors.New("iss is not the app's key")
	case claims["iat"] == nil:
		return nil, errors.New("iat is missing")
	case claims["qsh"] != qsh.Hash(r.Method, r.URL, p.contextPath()):
		return nil, errors.New("qsh does not match the request")
	}
	return appUser, nil
}

func (p *Product) authenticateForge(r *request) (*User, error) {
	g, forge := r.bearer(), p.Site.Forge
	return p.server.holderOf(g, r.Context().Value(gatewayKey{}) == p && forge.honours(g) && forge.covers(p))
}

func (s *Server) holderOf(g grant, validHere bool) (*User, error) {
	if user := s.account(g.accountID); validHere && user.active() {
		return user, nil
	}
	return nil, errors.New("the token is missing, expired or not for this site")
}

// fail answers in the error format of the API that was called.
func (r *request) fail(status int, format string, args ...any) reply {
	message := fmt.Sprintf(format, args...)
	switch {
	case r.product.isJira():
		return reply{status: status, body: object{"errorMessages": []string{message}, "errors": object{}}}
	case strings.HasPrefix(r.URL.Path, "/wiki/api/v2/"):
		code := strings.ToUpper(strings.ReplaceAll(http.StatusText(status), " ", "_"))
		return reply{status: status, body: object{"errors": []object{{"status": status, "code": code, "title": message}}}}
	}
	return reply{status: status, body: object{"statusCode": status, "message": message}}
}

func (r *request) invalid(format string, args ...any) reply {
	return r.fail(http.StatusBadRequest, format, args...)
}

func (r *request) notFound(what string) reply {
	return r.fail(http.StatusNotFound, "The %s does not exist or you do not have permission to see it.", what)
}

// onItem finds the item in the path. What the caller may not see is not found.
func onItem(handle func(*request, *Item) reply) func(*request) reply {
	return func(r *request) reply {
		item := r.product.item(r.PathValue("id"))
		switch {
		case !item.visibleTo(r.user) || !item.isServedAt(r.URL.Path):
			return r.notFound("item")
		case r.Method != http.MethodGet && r.call.Operation != "checkContentPermission" && item.refusesWrites():
			return r.invalid("An archived item cannot be changed.")
		}
		return handle(r, item)
	}
}

// onAccount finds the user that the accountId parameter names.
func onAccount(handle func(*request, *User) reply) func(*request) reply {
	return func(r *request) reply {
		if user := r.server.account(r.query.Get("accountId")); user != nil {
			return handle(r, user)
		}
		return r.notFound("user")
	}
}

func getEmail(r *request, user *User) reply {
	if r.user != appUser {
		return r.invalid("Only the app itself may ask for addresses.")
	}
	r.chargeIdentities(1)
	return ok(emailOf(user))
}

func getEmails(r *request) reply {
	users := r.server.accounts(r.list("accountId"))
	r.chargeIdentities(len(users))
	return ok(convert(users, emailOf))
}

func emailOf(user *User) object { return object{"accountId": user.AccountID, "email": user.Email} }
