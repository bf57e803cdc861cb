package approver

import (
	"cmp"
	"net/http"
	"time"

	"github.com/countersign/countersign/internal/platform/ids"
)

const (
	sessionCookie = "countersign_session"
	// registrationCookie lets a confirmation link recognise the browser that registered.
	registrationCookie = "countersign_registration"
	activationCookie   = "countersign_activation"
)

// loginCookie is named for one login via Atlassian, so that two tabs do not overwrite each other's.
func loginCookie(state string) string { return "countersign_login_" + ids.Hash(state)[:8] }

// cookieJar gives every cookie the same attributes.
type cookieJar struct {
	basePath string
	secure   bool
}

// fullName adds the prefix with which browsers refuse a cookie that a sibling domain or plain http set.
func (j cookieJar) fullName(name string) string {
	switch {
	case j.secure && j.basePath == "":
		return "__Host-" + name
	case j.secure:
		return "__Secure-" + name
	}
	return name
}

func (j cookieJar) read(r *http.Request, name string) string {
	cookie, err := r.Cookie(j.fullName(name))
	if err != nil {
		return ""
	}
	return cookie.Value
}

func (j cookieJar) write(w http.ResponseWriter, name, value string, lifetime time.Duration) {
	http.SetCookie(w, &http.Cookie{ //nolint:gosec // Secure is off only for plain http, which is allowed on loopback alone.
		Name: j.fullName(name), Value: value, Path: cmp.Or(j.basePath, "/"), MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: j.secure, SameSite: http.SameSiteLaxMode,
	})
}

func (j cookieJar) remove(w http.ResponseWriter, name string) { j.write(w, name, "", -time.Second) }
