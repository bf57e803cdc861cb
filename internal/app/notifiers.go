package app

import (
	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/notify/mail"
	"github.com/countersign/countersign/internal/notify/onsite"
)

// notifier lists the channels, in the order in which they are tried.
func (a *App) notifier() notify.Notifier {
	return notify.Chain{Logger: a.options.Logger, Channels: []notify.Notifier{
		a.mailChannel(),
		&onsite.Channel{Site: a.Atlassian.Site},
	}}
}

func (a *App) mailChannel() *mail.Channel {
	return &mail.Channel{Sender: a.Mailer, Limiter: a.Limiter, PerHour: a.Config.MailPerHour}
}
