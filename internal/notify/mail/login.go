package mail

import (
	"context"
	"encoding/base64"
	"errors"
	"slices"
	"strings"

	"github.com/wneessen/go-mail/smtp"
)

// logIn may send the password or token itself: by now the connection is encrypted, or the operator waived that.
func (r *relay) logIn(ctx context.Context, client *smtp.Client) error {
	user := r.login.Username()
	password, _ := r.login.Password()
	_, offer := client.Extension("AUTH")
	offered := strings.Fields(strings.ToUpper(offer))
	var auth smtp.Auth
	switch {
	case user == "":
		return nil
	case r.tokens != nil && slices.Contains(offered, "XOAUTH2"):
		return r.logInWithToken(ctx, client)
	case r.tokens != nil:
		return errors.New("SMTP_OAUTH_TOKEN_URL is set, but the server offers no XOAUTH2 login")
	case slices.Contains(offered, "PLAIN"):
		auth = smtp.PlainAuth("", user, password, r.host, true)
	case slices.Contains(offered, "LOGIN"):
		auth = smtp.LoginAuth(user, password, r.host, true)
	case slices.Contains(offered, "CRAM-MD5"):
		auth = smtp.CRAMMD5Auth(user, password)
	case slices.Contains(offered, "XOAUTH2"):
		return errors.New("the server takes no password, only OAuth: set SMTP_OAUTH_TOKEN_URL and the client's id and secret")
	default:
		return errors.New("SMTP_URL has a user name, but the server offers no PLAIN, LOGIN or CRAM-MD5 login")
	}
	return at(atLogin, client.Auth(auth))
}

// logInWithToken forgets a token that the server refuses, so that the next connection gets a new one.
func (r *relay) logInWithToken(ctx context.Context, client *smtp.Client) error {
	token, err := r.tokens.get(ctx)
	if err != nil {
		return err
	}
	auth := smtp.XOAuth2Auth(r.login.Username(), token)
	err = at(atLogin, client.Auth(auth))
	if refused, ok := errors.AsType[*refusal](err); ok {
		r.tokens.forget(token)
		_, sent, _ := auth.Start(nil) // It only builds the text, and cannot fail.
		refused.text = hide(refused.text, token, base64.StdEncoding.EncodeToString(sent))
	}
	return err
}
