package h1

import (
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/shadowcache/shadowcache/internal/httprules"
)

// ResponseWriter is an http.ResponseWriter that adds only framing. The head
// leaves with the first Write or Flush, and nothing else is held back.
type ResponseWriter struct {
	conn    *Conn
	request *http.Request
	body    *body // nil if the request has none
	watcher watcher
	header  http.Header

	status     int
	framing    framing
	left       int64 // under byLength
	closeAfter bool
}

// framing is how a client finds the end of a body.
type framing uint8

const (
	noBody framing = iota
	byLength
	byChunks
	byClose
)

var crlf = []byte("\r\n")

func newResponseWriter(c *Conn, r *http.Request, clientGone func()) *ResponseWriter {
	w := &ResponseWriter{conn: c, request: r, header: http.Header{}, closeAfter: r.Close}
	if r.ContentLength != 0 && r.Method != http.MethodConnect {
		w.body = newBody(c, r.ContentLength)
		r.Body = w.body
	}
	w.watcher = watcher{conn: c, body: w.body, gone: clientGone}
	w.watcher.start()
	return w
}

// Header implements http.ResponseWriter.
func (w *ResponseWriter) Header() http.Header { return w.header }

// RequestBodyFailed reports whether the client cut or garbled its request's body.
func (w *ResponseWriter) RequestBodyFailed() bool { return w.body != nil && w.body.failed.Load() }

// Interim sends a 1xx response to a client that can take it. It must not
// overlap with, or follow, WriteHeader.
func (w *ResponseWriter) Interim(status int, header http.Header) {
	unasked := status == http.StatusContinue && !httprules.HasMember(w.request.Header.Get("Expect"), "100-continue")
	if w.request.ProtoAtLeast(1, 1) && !unasked {
		w.conn.Pending = append(AppendHeader(AppendStatusLine(w.conn.Pending, status), header), crlf...)
		w.Flush()
	}
}

// WriteHeader implements http.ResponseWriter.
func (w *ResponseWriter) WriteHeader(status int) {
	if w.status != 0 {
		return
	}
	w.status = status
	w.chooseFraming()
	w.closeAfter = w.closeAfter || w.framing == byClose || !w.body.consumed() || w.conn.server.closing.Load()
	head := AppendHeader(AppendStatusLine(w.conn.Pending, status), w.header)
	if w.framing == byChunks {
		head = AppendField(head, "Transfer-Encoding", "chunked")
	}
	switch {
	case status == http.StatusSwitchingProtocols:
	case w.closeAfter:
		head = AppendField(head, "Connection", "close")
	case !w.request.ProtoAtLeast(1, 1):
		head = AppendField(head, "Connection", "keep-alive")
	}
	head = append(head, crlf...)
	w.conn.Pending = head
}

func (w *ResponseWriter) chooseFraming() {
	length, err := strconv.ParseInt(w.header.Get("Content-Length"), 10, 64)
	switch {
	case w.request.Method == http.MethodHead || !HasBody(w.status):
		w.framing = noBody
	case err == nil:
		w.framing, w.left = byLength, length
	case w.request.ProtoAtLeast(1, 1):
		w.framing = byChunks
	default:
		w.framing = byClose
	}
}

// Write implements http.ResponseWriter.
func (w *ResponseWriter) Write(p []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	var suffix []byte
	switch {
	case w.framing == noBody || len(p) == 0:
		return len(p), nil
	case w.framing == byChunks:
		w.conn.Pending = append(strconv.AppendInt(w.conn.Pending, int64(len(p)), 16), crlf...)
		suffix = crlf
	case w.framing == byLength:
		if w.left -= int64(len(p)); w.left < 0 {
			return 0, http.ErrContentLength
		}
	}
	if err := w.conn.send(p, suffix); err != nil {
		return 0, err
	}
	return len(p), nil
}

// ReadFrom lets a file reach the client by sendfile.
func (w *ResponseWriter) ReadFrom(r io.Reader) (int64, error) {
	if w.framing != byLength || !isFilePart(r) {
		return Copy(w, r)
	}
	n, err := w.conn.ReadFrom(r)
	w.left -= n
	return n, err
}

// Flush implements http.Flusher.
func (w *ResponseWriter) Flush() { _ = w.conn.Flush() }

// Finish ends the response. One that is short or aborted is left visibly incomplete.
func (w *ResponseWriter) Finish() {
	w.watcher.stop()
	w.body.end()
	if w.conn.hijacked {
		w.conn.endHijack()
	}
	if w.framing == byChunks {
		w.conn.Pending = append(AppendHeader(append(w.conn.Pending, "0\r\n"...), w.trailers()), crlf...)
	}
	if w.Flush(); w.left != 0 {
		w.conn.Abort()
	}
	if w.framing == byClose && w.conn.Broken() {
		w.conn.reset()
	}
}

// trailers collects fields by the two conventions of http.ResponseWriter.
func (w *ResponseWriter) trailers() http.Header {
	trailers := http.Header{}
	for name, values := range w.header {
		if late, ok := strings.CutPrefix(name, http.TrailerPrefix); ok || httprules.HasMember(w.header.Get("Trailer"), name) {
			trailers[late] = values
		}
	}
	return trailers
}

// HasBody reports whether a response to GET with this status has a body.
func HasBody(status int) bool {
	return status >= http.StatusOK && status != http.StatusNoContent && status != http.StatusNotModified
}

// AppendStatusLine appends a response's first line.
func AppendStatusLine(dst []byte, status int) []byte {
	dst = strconv.AppendInt(append(dst, "HTTP/1.1 "...), int64(status), 10)
	return append(append(append(dst, ' '), http.StatusText(status)...), crlf...)
}

// AppendField appends one header line. Neither part may hold a line end.
func AppendField(dst []byte, name, value string) []byte {
	return append(append(append(append(dst, name...), ": "...), value...), crlf...)
}

// AppendHeader appends every field, in order of name.
func AppendHeader(dst []byte, header http.Header) []byte {
	const usualFields = 32
	names := make([]string, 0, usualFields)
	for name := range header {
		if !strings.Contains(name, " ") { // net/http lets such a name in, and a client might trim it
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range names {
		for _, value := range header[name] {
			dst = AppendField(dst, name, value)
		}
	}
	return dst
}
