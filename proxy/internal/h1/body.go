package h1

import (
	"errors"
	"io"
	"net/http"
	"net/http/httputil"
	"sync"
	"sync/atomic"
	"time"
)

// body is a request's body. A transport reads it on a goroutine of its own,
// perhaps after the response has ended.
type body struct {
	conn   *Conn
	chunks io.Reader // nil if the length is known
	left   int64

	reading         sync.Mutex
	complete, ended atomic.Bool
	failed          atomic.Bool
}

func newBody(c *Conn, length int64) *body {
	b := &body{conn: c, left: length}
	if length < 0 {
		b.chunks = httputil.NewChunkedReader(c.in)
	}
	return b
}

func (b *body) Read(p []byte) (int, error) {
	b.reading.Lock()
	defer b.reading.Unlock()
	if b.complete.Load() {
		return 0, io.EOF
	}
	if !b.ended.Load() {
		_ = b.conn.stream.SetReadDeadline(time.Now().Add(b.conn.server.StallTimeout))
	}
	if b.ended.Load() { // checked again, or the deadline above could undo end's
		return 0, http.ErrBodyReadAfterClose
	}
	n, err := b.read(p)
	switch {
	case errors.Is(err, io.EOF):
		b.complete.Store(true)
	case err != nil:
		b.failed.Store(true)
	}
	return n, err
}

func (b *body) read(p []byte) (int, error) {
	if b.chunks != nil {
		n, err := b.chunks.Read(p)
		if errors.Is(err, io.EOF) {
			if _, bad := readSection(b.conn.in, b.conn.server.MaxHeadBytes); bad != nil { // trailers are dropped
				return n, io.ErrUnexpectedEOF
			}
		}
		return n, err
	}
	n, err := b.conn.in.Read(p[:min(int64(len(p)), b.left)])
	switch b.left -= int64(n); {
	case b.left == 0:
		return n, io.EOF
	case errors.Is(err, io.EOF):
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}

func (*body) Close() error { return nil }

// consumed reports whether the connection's next byte belongs to the next request.
func (b *body) consumed() bool { return b == nil || b.complete.Load() }

// end takes the connection back from any reader.
func (b *body) end() {
	if b.consumed() {
		return
	}
	b.ended.Store(true)
	_ = b.conn.stream.SetReadDeadline(longAgo)
	b.reading.Lock()
	defer b.reading.Unlock()
}
