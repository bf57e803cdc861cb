package doctor

import (
	"context"
	"time"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/notify/mail"
)

const (
	aboutMail     subject = "SMTP"
	aboutTestMail subject = "Test mail"
)

func checkMail(ctx context.Context, cfg *config.Config, _ time.Time) []Finding {
	if cfg.SMTPURL == "" {
		return nil
	}
	if err := withSender(cfg, func(sender *mail.Sender) error { return sender.Check(ctx) }); err != nil {
		return []Finding{aboutMail.found(Failed, "%v", err).mend("%s", mailAdvice(cfg))}
	}
	login := ""
	if cfg.SMTPOAuth.TokenURL != "" {
		login = "the OAuth login and "
	}
	const limits = "Some servers check quotas and the right to send only on a real mail, which --mail-to ADDRESS sends."
	return []Finding{aboutMail.found(OK, "The server accepts %sthe sender %s. %s", login, cfg.MailFrom, limits)}
}

// SendTestMail sends one real mail.
func SendTestMail(ctx context.Context, cfg *config.Config, to string) Finding {
	if err := withSender(cfg, func(sender *mail.Sender) error { return sender.Send(ctx, mail.Trial(to, cfg.BaseURL)) }); err != nil {
		return aboutTestMail.found(Failed, "%v", err).mend("%s", mailAdvice(cfg))
	}
	return aboutTestMail.found(OK, "The server took a mail for %s. See that it arrives, and not as spam.", to)
}

func withSender(cfg *config.Config, use func(*mail.Sender) error) error {
	sender, err := mail.NewSender(cfg)
	if err != nil {
		return err
	}
	defer sender.Close()
	return use(sender)
}

func mailAdvice(cfg *config.Config) string {
	const rest = "that the login may send as COUNTERSIGN_MAIL_FROM, and that its quota is not used up. See docs/mail.md."
	switch {
	case cfg.SMTPURL == "":
		return "Set COUNTERSIGN_SMTP_URL and COUNTERSIGN_MAIL_FROM."
	case cfg.SMTPOAuth.TokenURL != "":
		return "If there is no token, check COUNTERSIGN_SMTP_OAUTH_CLIENT_SECRET, which expires, and the other SMTP_OAUTH settings. " +
			"Otherwise check that the app may use SMTP for the mailbox in COUNTERSIGN_SMTP_URL, " + rest
	}
	return "Check the host and login in COUNTERSIGN_SMTP_URL (smtp:// for port 587, smtps:// for 465, ?tls=none for a local relay; " +
		"Microsoft 365 needs OAuth), " + rest
}
