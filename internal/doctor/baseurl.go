package doctor

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"time"

	"github.com/countersign/countersign/config"
)

const aboutBaseURL subject = "Base URL"

// checkBaseURL goes the way Atlassian would. The descriptor shows what the service there takes its own address to be.
func checkBaseURL(ctx context.Context, cfg *config.Config, _ time.Time) []Finding {
	got, err := fetch[struct{ BaseURL string }](ctx, cfg.BaseURL+"/atlassian-connect.json", nil)
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	var finding Finding
	switch {
	case badCertificate:
		finding = aboutBaseURL.found(Failed, "The certificate is not trusted: %v", err).
			mend("Give the proxy a current certificate for this name from a public authority, with its whole chain.")
	case err != nil && cfg.HTTPS():
		finding = aboutBaseURL.found(Failed, "There is no answer: %v", err).
			mend("Check the spelling of COUNTERSIGN_BASE_URL, its DNS record, and that the TLS proxy is running.")
	case err != nil:
		finding = aboutBaseURL.found(Warning, "Nothing answers at %s.", cfg.BaseURL).
			mend("Start `countersign serve`, which listens on %s; the two ports must match.", cfg.Listen)
	case got.Status != http.StatusOK || got.Body.BaseURL == "":
		finding = aboutBaseURL.found(Failed, "%s answers HTTP %d, and not with Countersign's descriptor.", cfg.BaseURL, got.Status).
			mend("Start `countersign serve`. The proxy must pass requests to %s with their path unchanged, and with no login or redirect.", cfg.Listen)
	case got.Body.BaseURL != cfg.BaseURL:
		finding = aboutBaseURL.found(Failed, "The service at %s takes its address to be %q.", cfg.BaseURL, got.Body.BaseURL).
			mend("Restart it with this COUNTERSIGN_BASE_URL.")
	default:
		finding = aboutBaseURL.found(OK, "Countersign answers at %s.", cfg.BaseURL)
	}
	return []Finding{finding}
}
