package account

import (
	"context"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/notify/mail"
)

// write returns a queued mail's mail, or nil if there is none to send. Each try has a link of its
// own, so that no token is ever stored.
func (s *Service) write(ctx context.Context, m *queuedMail) (*mail.Message, error) {
	holder, err := s.byLogin(ctx, m.To)
	switch {
	case err != nil, m.Reset && holder == nil:
		return nil, err
	case m.Reset:
		token, err := s.issue(ctx, resetTicket, ticket{AccountID: holder.ID, Epoch: holder.Epoch})
		return s.resetMail(m.To, token), err
	case holder != nil && m.Confirmation.AccountID == "":
		return s.alreadyRegisteredMail(m.To), nil
	}
	token, err := s.issue(ctx, confirmTicket, m.Confirmation)
	return s.confirmMail(m.To, token), err
}

// These mails go to addresses that anyone can type, so they hold no text that the typist chose.

func (s *Service) confirmMail(to, token string) *mail.Message {
	return &mail.Message{To: to, Content: notify.Content{
		Subject:    messages.Text("mail_confirm_subject"),
		Paragraphs: []string{messages.Text("mail_confirm_text")},
		Buttons:    []notify.Button{{Label: messages.Text("mail_confirm_button"), URL: s.baseURL + "/confirm?token=" + token}},
		Footer:     messages.Text("mail_confirm_footer"),
	}}
}

func (s *Service) alreadyRegisteredMail(to string) *mail.Message {
	return &mail.Message{To: to, Content: notify.Content{
		Subject:    messages.Text("mail_registered_subject"),
		Paragraphs: []string{messages.Text("mail_registered_text")},
		Buttons: []notify.Button{
			{Label: messages.Text("mail_registered_login_button"), URL: s.baseURL + "/login"},
			{Label: messages.Text("mail_registered_forgot_button"), URL: s.baseURL + "/forgot-password"},
		},
		Footer: messages.Text("mail_registered_footer"),
	}}
}

func (s *Service) resetMail(to, token string) *mail.Message {
	return &mail.Message{To: to, Content: notify.Content{
		Subject:    messages.Text("mail_reset_subject"),
		Paragraphs: []string{messages.Text("mail_reset_text")},
		Buttons:    []notify.Button{{Label: messages.Text("mail_reset_button"), URL: s.baseURL + "/reset-password?token=" + token}},
		Footer:     messages.Text("mail_reset_footer"),
	}}
}
