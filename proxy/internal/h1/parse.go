package h1

import (
	"bufio"
	"net/http"
	"strings"
	"sync"

	"golang.org/x/net/http/httpguts"

	"github.com/shadowcache/shadowcache/logfmt"
)

// Plain is an HTTP/1.1 GET or HEAD with no body and nothing unusual in its syntax.
type Plain struct {
	Method, Target string
	Host           string
	Fields         logfmt.Header
}

// ParsePlain reads a head that ends in a blank line. It accepts only what
// net/http reads the same way, though it leaves the target unchecked.
func ParsePlain(head string) (r Plain, ok bool) {
	line, rest, _ := strings.Cut(head, "\r\n")
	line, isHTTP11 := strings.CutSuffix(line, " HTTP/1.1")
	r.Method, r.Target, _ = strings.Cut(line, " ")
	if !isHTTP11 || r.Method != http.MethodGet && r.Method != http.MethodHead || !visible(r.Target) {
		return r, false
	}
	rest, ok = strings.CutSuffix(rest, "\r\n")
	r.Fields = logfmt.Header(rest)
	for ok && rest != "" {
		line, rest, ok = strings.Cut(rest, "\r\n")
		ok = ok && r.addField(line)
	}
	return r, ok && r.Host != ""
}

func (r *Plain) addField(line string) bool {
	name, value, ok := strings.Cut(line, ":")
	if !ok || !httpguts.ValidHeaderFieldName(name) {
		return false
	}
	for i := range len(value) {
		if value[i] < ' ' || value[i] > '~' {
			return false
		}
	}
	is := func(want string) bool { return len(name) == len(want) && strings.EqualFold(name, want) }
	switch value = strings.TrimSpace(value); {
	case is("Host"):
		first := r.Host == ""
		r.Host = value
		return first && value != "" && httpguts.ValidHostHeader(value)
	case is("Connection"):
		return strings.EqualFold(value, "keep-alive")
	}
	return !is("Content-Length") && !is("Transfer-Encoding") && !is("Trailer") && !is("Expect") && !is("Upgrade")
}

func visible(text string) bool {
	for i := range len(text) {
		if text[i] <= ' ' || text[i] > '~' {
			return false
		}
	}
	return text != ""
}

type badRequest struct {
	status int
	cause  string
}

var headReaders = sync.Pool{New: func() any { return bufio.NewReader(nil) }}

// parseRequest is http.ReadRequest with the checks that http.Server adds. The
// caller attaches the body.
func parseRequest(head string) (*http.Request, *badRequest) {
	in := headReaders.Get().(*bufio.Reader)
	defer headReaders.Put(in)
	in.Reset(strings.NewReader(head))
	r, err := http.ReadRequest(in)
	if err != nil {
		return nil, &badRequest{http.StatusBadRequest, "the request is malformed: " + err.Error()}
	}
	r.Body = http.NoBody
	if r.ProtoMajor != 1 {
		return nil, &badRequest{http.StatusHTTPVersionNotSupported, "the proxy speaks HTTP/1.0 and HTTP/1.1"}
	}
	for name := range r.Header {
		if !httpguts.ValidHeaderFieldName(name) {
			return nil, &badRequest{http.StatusBadRequest, "a header field's name is malformed"}
		}
	}
	_, rest, _ := strings.Cut(head, "\n")
	fields := logfmt.Header(rest)
	if fields.Get("Transfer-Encoding") != "" && (r.ProtoMinor == 0 || fields.Get("Content-Length") != "") {
		return nil, &badRequest{http.StatusBadRequest, "the request's length is ambiguous"} // RFC 9112 §6.1
	}
	if !httpguts.ValidHostHeader(r.Host) {
		return nil, &badRequest{http.StatusBadRequest, "the request's host is malformed"}
	}
	if r.Header["Pragma"] != nil && fields.Get("Cache-Control") == "" {
		delete(r.Header, "Cache-Control") // net/http made it up
	}
	return r, nil
}
