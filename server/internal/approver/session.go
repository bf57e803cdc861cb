package approver

import (
	"net/http"

	"github.com/gin-contrib/sessions"
	"github.com/gin-gonic/gin"
	gorilla "github.com/gorilla/sessions"

	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/approval"
)

// The keys of a session's values.
const (
	loginKey = "login"
	// failureKey carries a store's failure past the middleware, which would only log it and
	// leave the visitor looking logged out.
	failureKey = "failure"
)

// sessionStore keeps sessions on the server. The cookie holds only a random token.
type sessionStore struct {
	accounts *account.Service
	cookies  cookieJar
}

// Get loads the session. The middleware calls it at most once a request.
func (s sessionStore) Get(r *http.Request, name string) (*gorilla.Session, error) {
	session, _ := s.New(r, name)
	session.ID = s.cookies.read(r, name)
	if session.ID == "" {
		return session, nil
	}
	login, err := s.accounts.ResumeSession(r.Context(), session.ID)
	session.Values[loginKey], session.Values[failureKey], session.IsNew = login, err, login == nil
	return session, nil
}

// New returns an empty session.
func (s sessionStore) New(_ *http.Request, name string) (*gorilla.Session, error) {
	session := gorilla.NewSession(s, name)
	session.IsNew = true
	return session, nil
}

// Save ends the token that the browser came with and, unless it is logging out, issues another.
// A stored session is never rewritten, so a request in flight cannot revive a revoked one.
func (s sessionStore) Save(r *http.Request, w http.ResponseWriter, session *gorilla.Session) error {
	if session.ID != "" {
		if err := s.accounts.CloseSession(r.Context(), session.ID); err != nil {
			return err
		}
	}
	login, _ := session.Values[loginKey].(*account.Session)
	if login == nil {
		s.cookies.remove(w, session.Name())
		return nil
	}
	token, err := s.accounts.OpenSession(r.Context(), *login)
	if err == nil {
		session.ID = token
		s.cookies.write(w, session.Name(), token, account.SessionLifetime)
	}
	return err
}

// Options does nothing: the cookie's attributes follow from the base URL.
func (sessionStore) Options(sessions.Options) {}

// login returns the visitor's session, or nil. loadSession has dealt with a failure to read it.
func login(c *gin.Context) *account.Session {
	session, _ := sessions.Default(c).Get(loginKey).(*account.Session)
	return session
}

func logIn(c *gin.Context, owner *account.Account, proof approval.Proof) error {
	session := sessions.Default(c)
	session.Set(loginKey, &account.Session{Account: owner, Proof: proof})
	return session.Save()
}

func logOut(c *gin.Context) error {
	session := sessions.Default(c)
	session.Delete(loginKey)
	return session.Save()
}

func (p *pages) loadSession(c *gin.Context) {
	if err, _ := sessions.Default(c).Get(failureKey).(error); err != nil {
		p.fail(c, notRecorded(err))
	}
}

func (p *pages) requireLogin(c *gin.Context) {
	if login(c) == nil {
		p.sendToLogin(c, p.here(c))
	}
}

func (p *pages) caller(c *gin.Context) account.Caller {
	caller := account.Caller{IP: c.ClientIP(), Secret: p.cookies.read(c.Request, registrationCookie)}
	if session := login(c); session != nil {
		caller.Account = session.Account
	}
	return caller
}
