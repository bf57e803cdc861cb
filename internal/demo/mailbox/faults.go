package mailbox

import (
	"net"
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
	// Times is how often to refuse. Zero means until lifted.
	Times int
}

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

func (s *Server) refusalFor(address string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, refusal := range s.refusals {
		if refusal.Address != "" && !strings.EqualFold(refusal.Address, address) {
			continue
		}
		if refusal.Times--; refusal.Times == 0 {
			s.refusals = slices.Delete(s.refusals, i, i+1)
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

// gate drops connections while the server is down.
type gate struct {
	net.Listener
	server *Server
}

func (g gate) Accept() (net.Conn, error) {
	for {
		conn, err := g.Listener.Accept()
		if err != nil || !g.server.isDown() {
			return conn, err
		}
		_ = conn.Close()
	}
}
