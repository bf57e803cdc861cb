package mail

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"
)

const (
	// maxConnections is what Microsoft 365 allows one mailbox.
	maxConnections = 3
	// mailTimeout bounds the wait for a free connection, and then the sending of one mail.
	mailTimeout = 20 * time.Second
	// idleTime is short, so that other replicas get their turn at a server that counts connections.
	idleTime = 5 * time.Second
)

// pool shares a few connections among all mail.
type pool struct {
	connect func(context.Context) (*connection, error)
	// inUse holds one value for each caller that has a connection, or is making one.
	inUse chan struct{}

	mu sync.Mutex
	// idle has the longest unused first.
	idle []*connection
}

func newPool(connect func(context.Context) (*connection, error)) *pool {
	return &pool{connect: connect, inUse: make(chan struct{}, maxConnections)}
}

// use waits for a connection, and lends it to send for one mail.
func (p *pool) use(ctx context.Context, send func(*connection) error) error {
	select {
	case p.inUse <- struct{}{}:
		defer func() { <-p.inUse }()
	case <-time.After(mailTimeout):
		return errors.New("every connection stayed busy with other mail")
	case <-ctx.Done():
		return errors.New("no connection became free in time")
	}
	ctx, cancel := context.WithTimeout(ctx, mailTimeout)
	defer cancel()

	if c := p.takeIdle(); c != nil {
		// A server may end a connection that was idle, has carried its share of mail or has outlived
		// its token. That shows at the first command, when nothing has been sent yet.
		if began, err := p.lend(ctx, c, send); began || ctx.Err() != nil || refusesAddress(err) {
			return err
		}
	}
	c, err := p.connect(ctx)
	if err != nil {
		return err
	}
	_, err = p.lend(ctx, c, send)
	return err
}

// lend runs send, and then keeps the connection if it is fit for another mail.
func (p *pool) lend(ctx context.Context, c *connection, send func(*connection) error) (began bool, err error) {
	c.began = false
	err = c.within(ctx, func() error { return send(c) })
	began = c.began
	_, refused := errors.AsType[*refusal](err)
	onlyThisMail := refused && began || refusesAddress(err)
	if err == nil || onlyThisMail && c.within(ctx, c.client.Reset) == nil {
		p.keep(c)
	} else {
		c.close()
	}
	return began, err
}

func (p *pool) takeIdle() *connection {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 {
		return nil
	}
	c := p.idle[last]
	p.idle = p.idle[:last]
	return c
}

func (p *pool) keep(c *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	c.idleSince = time.Now()
	p.idle = append(p.idle, c)
	time.AfterFunc(idleTime, func() { p.closeIdle(idleTime) })
}

// closeIdle ends the connections that have been unused for that long. It holds the lock meanwhile,
// so that no new connection is made while the server still counts an old one.
func (p *pool) closeIdle(unusedFor time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(c *connection) bool {
		if time.Since(c.idleSince) < unusedFor {
			return false
		}
		c.close()
		return true
	})
}
