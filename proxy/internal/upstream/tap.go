package upstream

import (
	"io"
	"net"
	"sync/atomic"
	"time"
)

// tap is a connection as the transport sees it. It gives up on a stalled peer,
// shows each response's head to a watcher before net/http rewrites it, and drops
// bytes beyond a response's end, which could pass for the next one's answer.
type tap struct {
	net.Conn
	peer      string
	localOnly bool

	patience atomic.Int64 // a time.Duration
	awaited  atomic.Pointer[headWatcher]
	left     int64 // of the current body, or unknownLength; only Read uses it
}

const unknownLength = -1

func (c *Client) tapped(conn net.Conn, err error) (net.Conn, error) {
	if err != nil {
		return nil, err
	}
	to := remoteAddress(conn)
	t := &tap{Conn: conn, left: unknownLength, peer: to.Addr().String(), localOnly: c.config.Rules.LocalOnly(to)}
	t.patience.Store(int64(c.config.StallTimeout))
	return t, nil
}

func (t *tap) deadline() time.Time { return time.Now().Add(time.Duration(t.patience.Load())) }

// await starts a request. The transport times the wait for its response.
func (t *tap) await(head *headWatcher) { t.awaited.Store(head) }

func (t *tap) upgrade(patience time.Duration) {
	t.patience.Store(int64(patience))
}

func (t *tap) Read(p []byte) (int, error) {
	if t.awaited.Load() == nil {
		_ = t.SetReadDeadline(t.deadline())
	}
	n, err := t.Conn.Read(p)
	body := p[:n]
	if head := t.awaited.Load(); head != nil {
		if body = head.feed(body); !head.done {
			return n, err
		}
		t.left = head.bodyLength()
		t.awaited.Store(nil)
	}
	if t.left == unknownLength {
		return n, err
	}
	excess := max(int64(len(body))-t.left, 0)
	t.left -= int64(len(body)) - excess
	if excess > 0 {
		t.Close()
		if n -= int(excess); n == 0 {
			err = io.EOF
		}
	}
	return n, err
}

func (t *tap) Write(p []byte) (int, error) {
	deadline := t.deadline()
	if t.awaited.Load() != nil {
		_ = t.SetReadDeadline(time.Time{})
	} else {
		_ = t.SetReadDeadline(deadline) // traffic either way shows life
	}
	_ = t.SetWriteDeadline(deadline)
	return t.Conn.Write(p)
}
