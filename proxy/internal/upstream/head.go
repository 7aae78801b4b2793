package upstream

import (
	"bytes"
	"net/http"
	"strconv"
	"strings"
)

// headWatcher notes, from a response's raw head, its framing and the two things
// that net/http loses: it drops a Connection field that has "close" with whatever else that
// lists, and it invents Cache-Control from Pragma.
type headWatcher struct {
	method  string // of the request
	partial []byte // an unfinished line
	started bool
	done    bool

	status          int
	connection      []string
	hasCacheControl bool
	length          string
	encoded         bool // it has a Transfer-Encoding
}

// feed returns what follows the head.
func (h *headWatcher) feed(data []byte) []byte {
	for !h.done {
		line, rest, whole := bytes.Cut(data, []byte("\n"))
		if !whole || len(h.partial) > 0 {
			h.partial = append(h.partial, line...)
			line = h.partial
		}
		if !whole {
			return nil
		}
		h.addLine(bytes.TrimSuffix(line, []byte("\r")))
		h.partial, data = h.partial[:0], rest
	}
	return data
}

func (h *headWatcher) addLine(line []byte) {
	name, value, _ := bytes.Cut(line, []byte(":"))
	switch {
	case !h.started:
		h.started, h.status = true, parseStatus(string(line))
	case len(line) == 0 && h.status/100 == 1 && h.status != http.StatusSwitchingProtocols:
		*h = headWatcher{method: h.method} // an interim response: the real one follows
	case len(line) == 0:
		h.done = true
	case bytes.EqualFold(name, []byte("Cache-Control")):
		h.hasCacheControl = true
	case bytes.EqualFold(name, []byte("Content-Length")):
		h.length = string(bytes.TrimSpace(value))
	case bytes.EqualFold(name, []byte("Transfer-Encoding")):
		h.encoded = true
	case bytes.EqualFold(name, []byte("Connection")):
		h.connection = append(h.connection, strings.TrimSpace(string(value)))
	}
}

// bodyLength follows RFC 9112 §6.3.
func (h *headWatcher) bodyLength() int64 {
	if h.method == http.MethodHead || h.status == http.StatusNoContent || h.status == http.StatusNotModified {
		return 0
	}
	length, err := strconv.ParseUint(h.length, 10, 63)
	if err != nil || h.encoded || h.status == http.StatusSwitchingProtocols {
		return unknownLength
	}
	return int64(length)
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
