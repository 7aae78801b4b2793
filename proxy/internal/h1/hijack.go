package h1

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"io"
	"net"
	"time"
)

// Hijack implements http.Hijacker, with two differences: what is written still
// counts as sent, and the connection closes when the handler returns.
func (w *ResponseWriter) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	w.watcher.stop()
	w.body.end()
	c := w.conn
	err := c.Flush()
	c.hijacked = true
	_ = c.stream.SetDeadline(time.Time{})
	return countedConn{c.stream, c}, bufio.NewReadWriter(c.in, nil), err
}

type countedConn struct {
	net.Conn
	owner *Conn
}

func (c countedConn) Write(p []byte) (int, error) {
	c.owner.hijackerWriting.Lock()
	defer c.owner.hijackerWriting.Unlock()
	if c.owner.hijackerDone {
		return 0, net.ErrClosed
	}
	_ = c.SetWriteDeadline(time.Now().Add(c.owner.server.StallTimeout))
	n, err := c.Conn.Write(p)
	c.owner.sent.Add(int64(n))
	return n, err
}

// endHijack makes the count of sent bytes final. goproxy returns from a
// WebSocket when one direction ends, and may leave the other inside a Write.
func (c *Conn) endHijack() {
	if !c.hijackerWriting.TryLock() {
		c.socket.Close()
		c.hijackerWriting.Lock()
	}
	c.hijackerDone = true
	c.hijackerWriting.Unlock()
}

// takeBuffered returns what the client sent behind its request's head.
func (c *Conn) takeBuffered() []byte {
	early := make([]byte, c.in.Buffered())
	_, _ = c.in.Read(early)
	return early
}

// StartTLS terminates TLS on a hijacked connection. When the handler returns,
// requests are read from inside it, under the same limits as before.
func (w *ResponseWriter) StartTLS(config *tls.Config) error {
	c := w.conn
	ctx, cancel := context.WithTimeout(c.ctx, c.server.HeadTimeout)
	defer cancel()
	secure := tls.Server(replayConn{c.socket, io.MultiReader(bytes.NewReader(c.takeBuffered()), c.socket)}, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		c.Abort()
		return err
	}
	c.stream, c.hijacked, w.closeAfter = secure, false, false
	c.in.Reset(secure)
	return nil
}

type replayConn struct {
	net.Conn
	in io.Reader
}

func (c replayConn) Read(p []byte) (int, error) { return c.in.Read(p) }
