package account

import (
	"context"
	"crypto/sha256"
	"net/netip"
	"sync"
	"time"
)

// A limit counts attempts whether or not the address has an account, so a refusal reveals nothing.
type limit struct {
	name   string
	count  int
	window time.Duration
}

// The limits on a client are loose because a whole office may share its address. The tight one on
// guesses counts each client apart, so that one stranger cannot lock the owner out.
var (
	guessesByClientAtTarget = limit{"guess", 10, 15 * time.Minute}
	guessesAtTarget         = limit{"guess-target", 50, 15 * time.Minute}
	guessesByClient         = limit{"guess-client", 300, 15 * time.Minute}
	mailsToAddress          = limit{"account-mail", 5, time.Hour}
	mailsByClient           = limit{"account-mail-client", 100, time.Hour}
	atlassianLoginsByClient = limit{"atlassian-login", 600, 15 * time.Minute}
)

type attempt struct {
	limit
	subject string
}

func (a attempt) key() string { return a.name + "/" + a.subject }

func (s *Service) allow(ctx context.Context, attempts ...attempt) error {
	for _, a := range attempts {
		if err := s.limiter.Allow(ctx, a.key(), a.count, a.window); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) allowMail(ctx context.Context, email, clientIP string) error {
	if !s.MailEnabled() {
		return errMailOff
	}
	return s.allow(ctx, attempt{mailsByClient, network(clientIP)}, attempt{mailsToAddress, email})
}

// checkPassword counts a guess at the target's password and reports whether it matches hash.
func (s *Service) checkPassword(ctx context.Context, target, clientIP, password, hash string) (bool, error) {
	client := network(clientIP)
	pair, all := attempt{guessesByClientAtTarget, client + " " + target}, attempt{guessesAtTarget, target}
	if err := s.allow(ctx, attempt{guessesByClient, client}); err != nil {
		return false, err
	}
	defer s.turns.take(target).Unlock()
	if err := s.allow(ctx, pair, all); err != nil {
		return false, err
	}
	if matches, err := s.hasher.matches(ctx, password, hash); !matches {
		return false, err
	}
	if err := s.limiter.Reset(ctx, pair.key()); err != nil {
		return false, err
	}
	return true, s.limiter.Reset(ctx, all.key())
}

// turns makes the guesses at one target go one by one. A guess counts until it is found right,
// so a burst of right ones would otherwise meet the limit.
type turns [256]sync.Mutex

func (t *turns) take(target string) *sync.Mutex {
	turn := &t[sha256.Sum256([]byte(target))[0]]
	turn.Lock()
	return turn
}

// network counts an IPv6 client by its /64, in which it can pick any address.
func network(clientIP string) string {
	address, err := netip.ParseAddr(clientIP)
	if err != nil || address.Unmap().Is4() {
		return clientIP
	}
	return netip.PrefixFrom(address, 64).Masked().String()
}
