package h1

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/http/httpguts"
)

// Conn is a client's connection.
type Conn struct {
	server *Server
	ctx    context.Context // ends when the server cuts the connection
	socket net.Conn
	stream net.Conn // the socket, or TLS over it
	in     *bufio.Reader
	idle   atomic.Bool // whoever clears it owns the connection: its loop, or Shutdown

	// Pending is sent ahead of the next Write, in the same system call, or by Flush.
	Pending []byte
	vector  net.Buffers
	parts   [3][]byte // backs vector
	sent    atomic.Int64
	broken  atomic.Bool // the client will not get a whole response

	hijacked        bool
	hijackerWriting sync.Mutex // guards hijackerDone
	hijackerDone    bool
}

const (
	// Closing with input unread resets the connection, which may destroy a
	// response in flight. So input is drained for this long first.
	lingerTime = 500 * time.Millisecond
	// keptBuffer is the most buffer that an idle connection holds on to.
	keptBuffer = 8 << 10
)

var longAgo = time.Unix(1, 0)

func newConn(ctx context.Context, s *Server, socket net.Conn) *Conn {
	return &Conn{server: s, ctx: ctx, socket: socket, stream: socket, in: bufio.NewReader(socket)}
}

// RemoteAddr is the client's address.
func (c *Conn) RemoteAddr() net.Addr { return c.socket.RemoteAddr() }

func (c *Conn) serve(overLimit bool) {
	defer func() {
		if cause := recover(); cause != nil {
			c.server.Logger.Error("panic while serving a client", "cause", cause, "stack", string(debug.Stack()))
			c.reset()
		}
		c.socket.Close()
	}()
	handler := c.server.NewHandler(c)
	if overLimit {
		c.awaitRequest(lingerTime) // a client may discard an answer that comes before its request
		c.reject(handler, &badRequest{http.StatusServiceUnavailable, fmt.Sprintf("the proxy is at its limit of %d connections", c.server.MaxConns)})
		return
	}
	for wait := c.server.HeadTimeout; c.awaitRequest(wait) && c.serveRequest(handler); wait = c.server.IdleTimeout {
		if cap(c.Pending) > keptBuffer {
			c.Pending = nil
		}
	}
}

// awaitRequest waits for a request's first byte, past any blank lines.
func (c *Conn) awaitRequest(wait time.Duration) bool {
	_ = c.stream.SetReadDeadline(time.Now().Add(wait))
	c.idle.Store(true)
	for !c.server.closing.Load() {
		first, err := c.in.Peek(1)
		if err != nil {
			break
		}
		if first[0] != '\r' && first[0] != '\n' {
			return c.idle.CompareAndSwap(true, false)
		}
		_, _ = c.in.Discard(1)
	}
	return false
}

// serveRequest reports whether the connection can carry another.
func (c *Conn) serveRequest(handler Handler) bool {
	c.sent.Store(0)
	head, bad := c.readHead()
	if bad != nil {
		c.reject(handler, bad)
		return false
	}
	if plain, ok := ParsePlain(head); ok && handler.ServePlain(plain) {
		return !c.Broken()
	}
	r, bad := parseRequest(head)
	if bad != nil {
		c.reject(handler, bad)
		return false
	}
	ctx, cancel := context.WithCancel(c.ctx)
	defer cancel()
	w := newResponseWriter(c, r, cancel)
	handler.Serve(w, r.WithContext(ctx))
	if c.hijacked || c.Broken() {
		return false
	}
	if w.closeAfter {
		c.linger()
	}
	return !w.closeAfter
}

func (c *Conn) readHead() (string, *badRequest) {
	buffered, _ := c.in.Peek(c.in.Buffered())
	if !httpguts.IsTokenRune(rune(buffered[0])) {
		return "", &badRequest{http.StatusBadRequest, "the request is not plain HTTP"}
	}
	// Usually the whole head is here already, and ends at its first blank line.
	if end := bytes.Index(buffered, []byte("\n\r\n")) + 3; end >= 3 && end <= c.server.MaxHeadBytes && !bytes.Contains(buffered[:end], []byte("\n\n")) {
		head := string(buffered[:end])
		_, _ = c.in.Discard(end)
		return head, nil
	}
	_ = c.stream.SetReadDeadline(time.Now().Add(c.server.HeadTimeout))
	return readSection(c.in, c.server.MaxHeadBytes)
}

// readSection reads lines up to and including a blank one.
func readSection(in *bufio.Reader, limit int) (string, *badRequest) {
	var section []byte
	for lineStart := 0; ; {
		part, err := in.ReadSlice('\n')
		section = append(section, part...)
		switch line := section[lineStart:]; {
		case len(section) > limit:
			return "", &badRequest{http.StatusRequestHeaderFieldsTooLarge, fmt.Sprintf("the request's head is longer than %d bytes", limit)}
		case errors.Is(err, bufio.ErrBufferFull):
		case errors.Is(err, os.ErrDeadlineExceeded):
			return "", &badRequest{http.StatusRequestTimeout, "the request's head did not arrive in time"}
		case err != nil:
			return "", &badRequest{http.StatusBadRequest, "the request's head was cut short"}
		case string(line) == "\r\n" || string(line) == "\n":
			return string(section), nil
		default:
			lineStart = len(section)
		}
	}
}

func (c *Conn) reject(handler Handler, bad *badRequest) {
	standIn := &http.Request{Method: http.MethodGet, ProtoMajor: 1, ProtoMinor: 1, Close: true}
	handler.Reject(newResponseWriter(c, standIn, func() {}), bad.status, bad.cause)
	c.linger()
}

func (c *Conn) linger() {
	if closeWrite(c.stream) {
		_ = c.socket.SetReadDeadline(time.Now().Add(lingerTime))
		_, _ = io.Copy(io.Discard, c.socket)
	}
}

// closeWrite ends one direction of a connection, if it can.
func closeWrite(conn net.Conn) bool {
	half, ok := conn.(interface{ CloseWrite() error })
	return ok && half.CloseWrite() == nil
}

// reset closes the socket so that the client sees an error, not an end.
func (c *Conn) reset() {
	c.broken.Store(true)
	if tcp, ok := c.socket.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	c.socket.Close()
}
