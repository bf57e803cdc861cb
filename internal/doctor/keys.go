package doctor

import (
	"context"
	"os"
	"runtime"
	"slices"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/keyring"
)

const aboutKeys subject = "Keys"

// CheckKeys finds out whether the configured keys are the ones that the installations' secrets were sealed under.
func CheckKeys(ctx context.Context, cfg *config.Config, hosts *host.Registry) Finding {
	if cfg.SecretKey == "" {
		return aboutKeys.found(Failed, "There is a database, but no secret key.").
			mend("Set COUNTERSIGN_SECRET_KEY to the key that was used with it, or put its file back at %s.", cfg.KeyFile())
	}
	current, all := keyring.New(cfg.SecretKey), keyring.New(cfg.SecretKey, cfg.PreviousSecretKeys...)
	var total, lost, old int
	for h, err := range hosts.All(ctx) {
		if err != nil {
			return aboutKeys.found(Failed, "The installations cannot be read: %v", err).mend("Mend the store first.")
		}
		total++
		if opensAll(current, h) {
			continue
		}
		if opensAll(all, h) {
			old++
		} else {
			lost++
		}
	}
	switch info, err := os.Stat(cfg.KeyFile()); {
	case lost > 0:
		return aboutKeys.found(Failed, "No configured key opens the secrets of %d of %d installations.", lost, total).
			mend("Add the key that was in use before to COUNTERSIGN_PREVIOUS_SECRET_KEYS. If it is gone, install the app again on those sites.")
	case old > 0:
		return aboutKeys.found(Warning, "%d of %d installations still depend on a previous key.", old, total).mend("Run `countersign rotate-keys`.")
	case err == nil && runtime.GOOS != "windows" && info.Mode().Perm()&0o077 != 0:
		return aboutKeys.found(Warning, "Other users have access to %s.", cfg.KeyFile()).mend("Run `chmod 600 %s`.", cfg.KeyFile())
	}
	return aboutKeys.found(OK, "The secret key opens the secrets of every installation (%d).", total)
}

func opensAll(keys *keyring.Keyring, h *host.Host) bool {
	return !slices.ContainsFunc(h.Secrets(), func(sealed *keyring.Sealed) bool {
		_, err := keys.Open(*sealed)
		return err != nil
	})
}
