package mailbox

import (
	"io"
	"maps"
	"net"
	"slices"
	"sync"
	"time"
)

// Connections counts a server's clients.
type Connections struct {
	// Total includes those that were turned away for being too many.
	Total int
	// Peak is the most that were open at once.
	Peak int
}

// Connections returns the counts so far.
func (s *Server) Connections() Connections {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.connections
}

// admit counts a new client, and reports whether there is room for it.
func (s *Server) admit(c *client) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.connections.Total++
	if limit := s.options.MaxConnections; limit > 0 && len(s.clients) >= limit {
		return false
	}
	s.clients[c] = true
	s.connections.Peak = max(s.connections.Peak, len(s.clients))
	return true
}

func (s *Server) leave(c *client) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.clients, c)
}

// gate drops connections while the server is down or full.
type gate struct {
	net.Listener
	server *Server
}

func (g gate) Accept() (net.Conn, error) {
	for {
		conn, err := g.Listener.Accept()
		if err != nil {
			return nil, err
		}
		c := &client{Conn: conn, server: g.server}
		switch {
		case g.server.isDown():
		case g.server.admit(c):
			return c, nil
		default:
			_, _ = io.WriteString(conn, "432 4.3.2 Concurrent connections limit exceeded\r\n")
		}
		_ = conn.Close()
	}
}

// client is a counted connection, whose first line may come late.
type client struct {
	net.Conn
	server  *Server
	greeted sync.Once
}

func (c *client) Write(data []byte) (int, error) {
	c.greeted.Do(func() { time.Sleep(c.server.options.GreetingDelay) })
	return c.Conn.Write(data)
}

func (c *client) Close() error {
	c.server.leave(c)
	return c.Conn.Close()
}

// HangUp drops every open connection without a word, as a server does with idle ones.
func (s *Server) HangUp() {
	s.mu.Lock()
	clients := slices.Collect(maps.Keys(s.clients))
	s.mu.Unlock()
	for _, c := range clients {
		_ = c.Close()
	}
}
