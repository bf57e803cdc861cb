package mongotest

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// countField begins the number of documents written, which only the reply to a write has.
var countField = []byte("\x10n\x00")

// Link is the network between a store and its MongoDB, which a test can break.
type Link struct {
	// URI leads to the database through the link. It has settings already, so add more with "&".
	URI       string
	loseReply atomic.Bool

	mu     sync.Mutex
	cut    bool
	closes []func() error
}

// NewLink makes an empty database and puts a link in front of it.
func NewLink(t testing.TB) *Link {
	t.Helper()
	address, err := url.Parse(URI(t))
	if err != nil {
		t.Fatal(err)
	}
	front, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	peer := address.Host
	address.Host = front.Addr().String()
	// Otherwise the driver would learn the server's own address, and go around the link.
	address.RawQuery = strings.TrimPrefix(address.RawQuery+"&directConnection=true", "&")
	link := &Link{URI: address.String()}
	t.Cleanup(func() {
		_ = front.Close()
		link.SetCut(true)
	})
	go func() {
		for client, err := front.Accept(); err == nil; client, err = front.Accept() {
			go link.relay(client, peer)
		}
	}()
	return link
}

// SetCut drops every connection and refuses new ones, or lets them through again.
func (l *Link) SetCut(cut bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cut = cut
	if cut {
		for _, end := range l.closes {
			_ = end()
		}
		l.closes = nil
	}
}

// LoseNextReply lets the next write reach the database, and drops its connection in place of the reply.
func (l *Link) LoseNextReply() { l.loseReply.Store(true) }

func (l *Link) admit(client net.Conn) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closes = append(l.closes, client.Close)
	return !l.cut
}

func (l *Link) relay(client net.Conn, peer string) {
	defer client.Close()
	if !l.admit(client) {
		return
	}
	server, err := new(net.Dialer).DialContext(context.Background(), "tcp", peer)
	if err != nil {
		return
	}
	go func() {
		defer server.Close()
		_, _ = io.Copy(server, client)
	}()
	reply := make([]byte, 32<<10)
	for {
		size, err := server.Read(reply)
		if err != nil || bytes.Contains(reply[:size], countField) && l.loseReply.CompareAndSwap(true, false) {
			return
		}
		if _, err := client.Write(reply[:size]); err != nil {
			return
		}
	}
}
