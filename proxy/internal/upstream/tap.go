package upstream

import (
	"bytes"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"
)

// tap is a connection as the transport sees it. It gives up on a stalled peer,
// and shows each response's head to a watcher before net/http rewrites it.
type tap struct {
	net.Conn
	peer      string
	localOnly bool

	patience atomic.Int64 // a time.Duration
	awaited  atomic.Pointer[headWatcher]
}

func (c *Client) tapped(conn net.Conn, err error) (net.Conn, error) {
	if err != nil {
		return nil, err
	}
	to := remoteAddress(conn)
	t := &tap{Conn: conn, peer: to.Addr().String(), localOnly: c.config.Rules.LocalOnly(to)}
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
	if head := t.awaited.Load(); head != nil {
		if head.feed(p[:n]); head.done {
			t.awaited.Store(nil)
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

// headWatcher notes, from a response's raw head, the two things that net/http
// loses: it drops a Connection field that has "close" with whatever else that
// lists, and it invents Cache-Control from Pragma.
type headWatcher struct {
	partial []byte // an unfinished line
	started bool
	done    bool

	status          int
	connection      []string
	hasCacheControl bool
}

func (h *headWatcher) feed(data []byte) {
	for !h.done {
		line, rest, whole := bytes.Cut(data, []byte("\n"))
		if !whole || len(h.partial) > 0 {
			h.partial = append(h.partial, line...)
			line = h.partial
		}
		if !whole {
			return
		}
		h.addLine(bytes.TrimSuffix(line, []byte("\r")))
		h.partial, data = h.partial[:0], rest
	}
}

func (h *headWatcher) addLine(line []byte) {
	name, value, _ := bytes.Cut(line, []byte(":"))
	switch {
	case !h.started:
		h.started, h.status = true, parseStatus(string(line))
	case len(line) == 0 && h.status/100 == 1 && h.status != http.StatusSwitchingProtocols:
		*h = headWatcher{} // an interim response: the real one follows
	case len(line) == 0:
		h.done = true
	case bytes.EqualFold(name, []byte("Cache-Control")):
		h.hasCacheControl = true
	case bytes.EqualFold(name, []byte("Connection")):
		h.connection = append(h.connection, strings.TrimSpace(string(value)))
	}
}

func (h *headWatcher) restore(header http.Header) {
	if !h.done {
		return // the head came before it was asked for
	}
	if !h.hasCacheControl {
		delete(header, "Cache-Control")
	}
	if header["Connection"] == nil && h.connection != nil {
		header["Connection"] = h.connection
	}
}
