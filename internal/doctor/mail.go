package doctor

import (
	"context"
	"time"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/notify/mail"
)

const aboutMail subject = "SMTP"

func checkMail(ctx context.Context, cfg *config.Config, _ time.Time) []Finding {
	if cfg.SMTPURL == "" {
		return nil
	}
	sender, err := mail.NewSender(cfg.SMTPURL, cfg.MailFrom)
	if err == nil {
		err = sender.Check(ctx)
	}
	if err != nil {
		return []Finding{aboutMail.found(Failed, "%v", err).
			mend("Check the host and login in COUNTERSIGN_SMTP_URL (smtp:// for port 587, smtps:// for 465, ?tls=none for a local relay), and that the login may send as COUNTERSIGN_MAIL_FROM.")}
	}
	return []Finding{aboutMail.found(OK, "The server takes mail from %s. None was sent.", cfg.MailFrom)}
}
