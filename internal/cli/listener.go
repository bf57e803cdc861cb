package cli

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"
)

const drainTime = 15 * time.Second

// listener is an HTTP server that a slow or silent client cannot tie up for long.
type listener struct {
	socket net.Listener
	server *http.Server
	logger *slog.Logger
}

func listen(ctx context.Context, address string, handler http.Handler, logger *slog.Logger) (*listener, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return &listener{socket: socket, logger: logger, server: &http.Server{
		Handler:           handler,
		MaxHeaderBytes:    64 << 10,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      5 * time.Minute, // A CSV export is one long reply.
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
	}}, nil
}

func (l *listener) address() string { return l.socket.Addr().String() }

func (l *listener) serve() error {
	if err := l.server.Serve(l.socket); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// drain takes no more requests, and gives those in flight drainTime to finish.
func (l *listener) drain() {
	ctx, cancel := context.WithTimeout(context.Background(), drainTime)
	defer cancel()
	if l.server.Shutdown(ctx) != nil {
		l.logger.Warn("cutting off the requests that are still open", "waited", drainTime)
		_ = l.server.Close()
	}
}

func (l *listener) close() { _ = l.socket.Close() }
