package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"sync"
)

const (
	headerSize     = 16
	maxMessageSize = 48_000_000
)

// serializer passes on one command at a time. FerretDB's conditional update is a read and then
// a write, so unlike MongoDB's it is atomic only when nothing else runs.
type serializer struct {
	backend string
	turn    sync.Mutex
}

func (s *serializer) serve(ctx context.Context, front net.Listener) {
	for {
		client, err := front.Accept()
		if err != nil {
			return
		}
		go s.relay(ctx, client)
	}
}

func (s *serializer) relay(ctx context.Context, client net.Conn) {
	defer client.Close()
	server, err := new(net.Dialer).DialContext(ctx, "tcp", s.backend)
	if err != nil {
		return
	}
	defer server.Close()
	for {
		command, err := readMessage(client)
		if err != nil {
			return
		}
		reply, err := s.exchange(server, command)
		if err != nil {
			return
		}
		if _, err := client.Write(asMongoDB(reply)); err != nil {
			return
		}
	}
}

func (s *serializer) exchange(server net.Conn, command []byte) ([]byte, error) {
	s.turn.Lock()
	defer s.turn.Unlock()
	if _, err := server.Write(command); err != nil {
		return nil, err
	}
	return readMessage(server)
}

// readMessage reads one message of the wire protocol, whose header begins with its whole length.
func readMessage(from io.Reader) ([]byte, error) {
	header := make([]byte, headerSize)
	if _, err := io.ReadFull(from, header); err != nil {
		return nil, err
	}
	size := binary.LittleEndian.Uint32(header)
	if size < headerSize || size > maxMessageSize {
		return nil, errors.New("not a MongoDB message")
	}
	message := make([]byte, size)
	copy(message, header)
	_, err := io.ReadFull(from, message[headerSize:])
	return message, err
}

// asMongoDB gives an update that breaks a unique index MongoDB's error code.
// FerretDB refuses such an update too, but calls it an internal error.
func asMongoDB(reply []byte) []byte {
	const internalError, duplicateKey = 1, 11000
	if !bytes.Contains(reply, []byte("UNIQUE constraint failed")) {
		return reply
	}
	code := func(value uint32) []byte { return binary.LittleEndian.AppendUint32([]byte("\x10code\x00"), value) }
	return bytes.Replace(reply, code(internalError), code(duplicateKey), 1)
}
