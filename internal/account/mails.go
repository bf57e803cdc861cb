package account

import (
	"context"

	"github.com/countersign/countersign/internal/notify/mail"
)

// write returns a letter's mail, or nil if there is none to send. Each try has a link of its
// own, so that no token is ever stored.
func (s *Service) write(ctx context.Context, l *letter) (*mail.Message, error) {
	holder, err := s.find(ctx, loginKey(l.To))
	switch {
	case err != nil, l.Reset && holder == nil:
		return nil, err
	case l.Reset:
		token, err := s.issue(ctx, resetTicket, ticket{AccountID: holder.ID, Epoch: holder.Epoch})
		return s.resetMail(l.To, token), err
	case holder != nil && l.Confirmation.AccountID == "":
		return s.alreadyRegisteredMail(l.To), nil
	}
	token, err := s.issue(ctx, confirmTicket, l.Confirmation)
	return s.confirmMail(l.To, token), err
}

// These mails go to addresses that anyone can type, so they hold no text that the typist chose.

func (s *Service) confirmMail(to, token string) *mail.Message {
	return &mail.Message{
		To:         to,
		Subject:    "Confirm your email address",
		Paragraphs: []string{"Confirm that this address is yours to use it with a Countersign account. The link works for 24 hours."},
		Buttons:    []mail.Button{{Label: "Confirm address", URL: s.baseURL + "/confirm?token=" + token}},
		Footer:     "If you did not ask for this, ignore this email. Nothing happens without you.",
	}
}

func (s *Service) alreadyRegisteredMail(to string) *mail.Message {
	return &mail.Message{
		To:         to,
		Subject:    "You already have a Countersign account",
		Paragraphs: []string{"Someone tried to register with this address. It already has an account, which was not changed."},
		Buttons: []mail.Button{
			{Label: "Log in", URL: s.baseURL + "/login"},
			{Label: "Forgot password", URL: s.baseURL + "/forgot-password"},
		},
		Footer: "If that was not you, ignore this email.",
	}
}

func (s *Service) resetMail(to, token string) *mail.Message {
	return &mail.Message{
		To:         to,
		Subject:    "Reset your Countersign password",
		Paragraphs: []string{"Choose a new password for your account. The link works once, for one hour."},
		Buttons:    []mail.Button{{Label: "Choose a password", URL: s.baseURL + "/reset-password?token=" + token}},
		Footer:     "If you did not ask for this, ignore this email. Your password stays as it is.",
	}
}
