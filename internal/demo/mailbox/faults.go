package mailbox

import (
	"slices"
	"strings"

	"github.com/emersion/go-smtp"
)

// Refusal makes the server turn recipients away.
type Refusal struct {
	// Address is the recipient to refuse. Empty means everyone.
	Address string
	// Permanent answers 550 instead of 451.
	Permanent bool
	// Reply, if set, is the answer instead.
	Reply *smtp.SMTPError
	// AfterData refuses only once the whole message has been sent.
	AfterData bool
	// Times is how often to refuse. Zero means until lifted.
	Times int
}

// Replies that look final, although the fault is the sender's and passes.
var (
	GmailQuota            = &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 4, 5}, Message: "Daily user sending limit exceeded"}
	MicrosoftSendAsDenied = &smtp.SMTPError{
		Code: 554, EnhancedCode: smtp.EnhancedCode{5, 2, 0}, Message: "STOREDRV.Submission.Exception:SendAsDeniedException",
	}
)

// Refuse puts a refusal in force until it is used up or lifted.
func (s *Server) Refuse(refusal Refusal) (lift func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refusals = append(s.refusals, &refusal)
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.refusals = slices.DeleteFunc(s.refusals, func(r *Refusal) bool { return r == &refusal })
	}
}

func (s *Server) refusalFor(address string, afterData bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, refusal := range s.refusals {
		if refusal.AfterData != afterData || refusal.Address != "" && !strings.EqualFold(refusal.Address, address) {
			continue
		}
		if refusal.Times--; refusal.Times == 0 {
			s.refusals = slices.Delete(s.refusals, i, i+1)
		}
		if refusal.Reply != nil {
			return refusal.Reply
		}
		if refusal.Permanent {
			return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "No such mailbox"}
		}
		return &smtp.SMTPError{Code: 451, EnhancedCode: smtp.EnhancedCode{4, 3, 0}, Message: "Try again later"}
	}
	return nil
}

// SetDown makes the server hang up on every client, or ends that. The port stays reserved.
func (s *Server) SetDown(down bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down = down
}

func (s *Server) isDown() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.down
}
