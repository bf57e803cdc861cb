package bench

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http/httputil"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// loadLimit ends a stretch of load on a server that has stopped answering.
const loadLimit = 90 * time.Second

// result is what one stretch of load measured.
type result struct {
	perSecond   float64
	median, p99 time.Duration
}

// load sends each request once, over the given number of kept-alive connections, and demands 200 for all.
// It shares the machine with the server, so it does as little as it can: the requests are ready-made bytes.
func load(b *testing.B, address string, connections, count int, request func(i int) []byte) result {
	b.Helper()
	latencies := make([]time.Duration, count)
	var next atomic.Int64
	var clients sync.WaitGroup
	began := time.Now()
	for range connections {
		clients.Go(func() {
			connection, err := new(net.Dialer).DialContext(b.Context(), "tcp", address)
			if err != nil {
				b.Error(err)
				return
			}
			defer connection.Close()
			_ = connection.SetDeadline(began.Add(loadLimit))
			reader := bufio.NewReaderSize(connection, 64<<10)
			for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
				sent := time.Now()
				_, err := connection.Write(request(i))
				if err = errors.Join(err, skipReply(reader)); err != nil {
					b.Error(err)
					return
				}
				latencies[i] = time.Since(sent)
			}
		})
	}
	clients.Wait()
	if b.Failed() {
		b.FailNow()
	}
	return summarise(latencies, time.Since(began))
}

func summarise(latencies []time.Duration, took time.Duration) result {
	slices.Sort(latencies)
	count := len(latencies)
	return result{perSecond: float64(count) / took.Seconds(), median: latencies[count/2], p99: latencies[count*99/100]}
}

// repeat times calls made one after another.
func repeat(count int, call func()) result {
	latencies, began := make([]time.Duration, count), time.Now()
	for i := range latencies {
		called := time.Now()
		call()
		latencies[i] = time.Since(called)
	}
	return summarise(latencies, time.Since(began))
}

func skipReply(reader *bufio.Reader) error {
	line, err := reader.ReadSlice('\n')
	if err != nil || !bytes.HasPrefix(line, []byte("HTTP/1.1 200")) {
		return errors.Join(err, fmt.Errorf("the reply began with %q", line))
	}
	length := -1
	for len(line) > len("\r\n") {
		if line, err = reader.ReadSlice('\n'); err != nil {
			return err
		}
		if value, found := bytes.CutPrefix(line, []byte("Content-Length: ")); found {
			if length, err = strconv.Atoi(string(bytes.TrimSpace(value))); err != nil {
				return err
			}
		}
	}
	if length < 0 {
		if _, err := io.Copy(io.Discard, httputil.NewChunkedReader(reader)); err != nil {
			return err
		}
		length = len("\r\n")
	}
	_, err = reader.Discard(length)
	return err
}

func rawRequest(method, target, header, body string) []byte {
	return fmt.Appendf(nil, "%s %s HTTP/1.1\r\nHost: localhost\r\n%sContent-Length: %d\r\n\r\n%s", method, target, header, len(body), body)
}

func always(request []byte) func(int) []byte { return func(int) []byte { return request } }
