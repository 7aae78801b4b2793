package proxy

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"

	"github.com/shadowcache/shadowcache/internal/httprules"
	"github.com/shadowcache/shadowcache/logfmt"
	"github.com/shadowcache/shadowcache/proxy/internal/h1"
	"github.com/shadowcache/shadowcache/proxy/internal/store"
)

const millisPerSecond = 1000

// lookUp sets x.copy to the stored response that this request may use, fresh or not.
func (x *exchange) lookUp() {
	x.copy.Close()
	var varyNames string
	x.copy, varyNames = x.proxy.store.Lookup(x.url, x.fields)
	x.cacheStatus.forward = forwardURIMiss
	if varyNames != "" {
		x.varyNames, x.cacheStatus.forward = varyNames, forwardVaryMiss
	}
	if x.copy.Object != nil && !x.mayUse(x.copy.Object) {
		x.copy.Close()
		x.cacheStatus.forward = forwardRequest
	}
}

func (x *exchange) mayUse(object *store.Object) bool {
	return (x.local || !object.LocalOnly) && !x.rules.ForOrigin && httprules.Uncacheable(&x.rules, &object.Rules) == httprules.Cacheable
}

// isFresh reports whether an object, which may be nil, needs no validation for this request.
func (x *exchange) isFresh(object *store.Object, now int64) bool {
	return object != nil && object.Expires() > x.rules.FreshAt(now, &object.Rules, object.Lifetime)
}

// selection is the answer that a stored response gives to one request.
type selection struct {
	status int
	part   httprules.ByteRange
}

func (x *exchange) selectFrom(object *store.Object) selection {
	if x.rules.NotModified(&object.Rules) {
		return selection{status: http.StatusNotModified}
	}
	part, status := x.rules.SelectRange(&object.Rules, object.Size)
	return selection{status, part}
}

func (x *exchange) use(object *store.Object) { x.used, x.response = object, &object.Description }

// countHit records an answer that needed no origin.
func (x *exchange) countHit(status int, now int64) {
	x.use(x.copy.Object)
	ttl := x.copy.Lifetime/millisPerSecond - age(x.copy.Object, now)
	x.cacheStatus = cacheStatus{hit: true, ttl: ttl}
	switch {
	case status == http.StatusNotModified && x.rules.IfNoneMatch != "":
		x.result = resultTagHit
	case status == http.StatusNotModified:
		x.result = resultDateHit
	case x.copy.FromDisk:
		x.result = resultDiskHit
	default:
		x.result = resultMemoryHit
	}
}

func age(object *store.Object, now int64) (seconds int64) {
	return max(now-object.Born, 0) / millisPerSecond
}

// sendHit writes x.copy to the connection, in one system call if it is in memory.
func (x *exchange) sendHit(now int64) {
	chosen := x.selectFrom(x.copy.Object)
	x.countHit(chosen.status, now)
	x.status = chosen.status
	head := appendStoredFields(h1.AppendStatusLine(x.conn.Pending, chosen.status), x.copy.Object, chosen, now)
	head = h1.AppendField(head, "Via", x.proxy.via)
	x.conn.Pending = append(x.cacheStatus.append(append(head, "Cache-Status: "...)), "\r\n\r\n"...)
	if x.sendBody(x.conn, chosen) != nil || x.conn.Flush() != nil {
		x.conn.Abort()
	}
}

func (x *exchange) sendBody(w io.Writer, chosen selection) error {
	if x.rules.Method == http.MethodHead || chosen.part.Length == 0 {
		return nil
	}
	return x.copy.WriteRange(w, chosen.part)
}

// storedResponse is the same answer in the form that goproxy takes.
func (x *exchange) storedResponse(chosen selection, now int64) *http.Response {
	x.use(x.copy.Object)
	response := responseFor(x.copy.Object, chosen, now)
	response.Body = &clientBody{x: x, send: func(w io.Writer) error { return x.sendBody(w, chosen) }}
	return response
}

func responseFor(object *store.Object, chosen selection, now int64) *http.Response {
	fields := appendStoredFields(make([]byte, 0, usualBlock), object, chosen, now)
	return &http.Response{StatusCode: chosen.status, Header: headerOf(logfmt.Header(fields))}
}

func appendStoredFields(dst []byte, object *store.Object, chosen selection, now int64) []byte {
	switch part := chosen.part; chosen.status {
	case object.Status:
		dst = append(dst, object.Fields...)
	case http.StatusNotModified:
		dst = appendFieldsIf(dst, object.Fields, func(name string) bool { return slices.Contains(repeatedIn304, name) })
	case http.StatusPartialContent:
		dst = appendFieldsIf(dst, object.Fields, func(name string) bool { return name != "Content-Range" })
		dst = fmt.Appendf(dst, "Content-Range: bytes %d-%d/%d\r\n", part.Start, part.Start+part.Length-1, object.Size)
	case http.StatusRequestedRangeNotSatisfiable:
		dst = appendFieldsIf(dst, object.Fields, func(name string) bool { return name == "Date" })
		dst = fmt.Appendf(dst, "Content-Range: bytes */%d\r\n", object.Size)
	}
	if h1.HasBody(chosen.status) && chosen.part.Length >= 0 {
		dst = appendNumberField(dst, "Content-Length: ", chosen.part.Length)
	}
	return appendNumberField(dst, "Age: ", age(object, now))
}

func appendNumberField(dst []byte, prefix string, n int64) []byte {
	return append(strconv.AppendInt(append(dst, prefix...), n, 10), "\r\n"...)
}

func appendFieldsIf(dst []byte, fields logfmt.Header, keep func(name string) bool) []byte {
	for name, value := range fields.All() {
		if keep(name) {
			dst = h1.AppendField(dst, name, value)
		}
	}
	return dst
}
