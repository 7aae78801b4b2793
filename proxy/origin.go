package proxy

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/shadowcache/shadowcache/internal/httprules"
	"github.com/shadowcache/shadowcache/proxy/internal/h1"
	"github.com/shadowcache/shadowcache/proxy/internal/upstream"
)

// reply is an origin's response, with when it was asked for and when it came.
type reply struct {
	*http.Response
	requested, received int64
}

// send forwards a request with the given header, and describes the response.
func (x *exchange) send(ctx context.Context, r *http.Request, header http.Header) (reply, error) {
	requested := time.Now().UnixMilli()
	response, peer, err := x.proxy.upstream.Do(ctx, x.outgoing(r, header), x.destination(), x.relayInterim)
	x.peer = peer
	if err == nil {
		if err = x.checkReply(response); err != nil {
			response.Body.Close()
		}
	}
	if err != nil {
		if ctx.Err() == nil && (x.writer == nil || !x.writer.RequestBodyFailed()) {
			x.proxy.metrics.countFailure(explain(err).cause)
		}
		return reply{}, err
	}
	now := time.Now()
	removeHopByHop(response.Header, response.StatusCode == http.StatusSwitchingProtocols)
	if response.Header["Date"] == nil { // RFC 9110 §6.6.1
		response.Header["Date"] = []string{now.UTC().Format(http.TimeFormat)}
	}
	size := response.ContentLength
	if !httprules.CarriesObject(r.Method, response.StatusCode) {
		size = -1
	}
	description := x.proxy.describeHeader(x.url, response.StatusCode, response.Header, size)
	x.response, x.cacheStatus.status = &description, response.StatusCode
	return reply{response, requested, now.UnixMilli()}, nil
}

func (x *exchange) checkReply(response *http.Response) error {
	switch status := response.StatusCode; {
	case status == http.StatusSwitchingProtocols && (!x.upgrade || !isWebSocket(response.Header)):
		return errUnaskedUpgrade
	case status < http.StatusContinue:
		return errBadStatus
	case status == http.StatusProxyAuthRequired && x.peer.Parent:
		return upstream.ParentRefusal(status) // the client has no way to answer it
	}
	return nil
}

// outgoing builds the request to the origin, leaving r as it is.
func (x *exchange) outgoing(r *http.Request, header http.Header) *http.Request {
	out := &http.Request{
		Method: r.Method, URL: x.verbatimURL(r.URL), Host: r.Host, Header: make(http.Header, len(header)+2),
		Body: r.Body, ContentLength: r.ContentLength, TransferEncoding: r.TransferEncoding,
	}
	out.Header["User-Agent"] = nil // or net/http would add its own
	for name, values := range header {
		out.Header[name] = values
	}
	out.Header["Via"] = []string{x.viaChain(r)}
	return out
}

func (x *exchange) viaChain(r *http.Request) string {
	ours := x.proxy.via
	if !r.ProtoAtLeast(1, 1) {
		ours = "1.0 " + x.proxy.name
	}
	if earlier := r.Header["Via"]; earlier != nil {
		return strings.Join(earlier, ", ") + ", " + ours
	}
	return ours
}

// verbatimURL stops net/url from re-encoding the path, which would fetch one
// URL and store it under another.
func (x *exchange) verbatimURL(u *url.URL) *url.URL {
	path, _, _ := strings.Cut(x.target.path, "?")
	if u.EscapedPath() == path {
		return u
	}
	verbatim := *u
	if verbatim.Opaque = path; strings.HasPrefix(path, "//") || u.Scheme == "http" && x.proxy.upstream.ViaParent(x.target.host) {
		verbatim.Opaque = "//" + u.Host + path
	}
	return &verbatim
}

func (x *exchange) relayInterim(status int, header http.Header) {
	if x.writer != nil {
		removeHopByHop(header, false)
		x.writer.Interim(status, header)
	}
}

// bypass forwards a request that the cache has no part in answering.
func (x *exchange) bypass(r *http.Request) (*http.Response, error) {
	if x.rules.OnlyIfCached {
		return nil, errNotCached
	}
	if lastHop(r) {
		return nil, lastHopAnswer(r.Method)
	}
	answer, err := x.send(r.Context(), r, r.Header)
	if err != nil {
		return nil, err
	}
	if httprules.Invalidates(r.Method, answer.StatusCode) {
		x.invalidateNamedBy(r.URL, answer.Header)
	}
	if answer.StatusCode == http.StatusSwitchingProtocols {
		x.result = resultTunnel
		x.onRelease(x.proxy.metrics.openTunnel())
		return answer.Response, nil // goproxy relays the WebSocket, and closes it
	}
	return x.passOn(answer.Response), nil
}

// lastHop counts Max-Forwards down (RFC 9110 §7.6.2), and reports whether it had run out.
func lastHop(r *http.Request) bool {
	if r.Method != http.MethodOptions && r.Method != http.MethodTrace {
		return false
	}
	hops, err := strconv.ParseUint(r.Header.Get("Max-Forwards"), 10, 64)
	if err == nil && hops > 0 {
		r.Header.Set("Max-Forwards", strconv.FormatUint(hops-1, 10))
	}
	return err == nil && hops == 0
}

// invalidateNamedBy drops the request's URL, and others of the same origin that
// its response names (RFC 9111 §4.4).
func (x *exchange) invalidateNamedBy(base *url.URL, header http.Header) {
	x.proxy.invalidate(x.url)
	for _, name := range []string{"Location", "Content-Location"} {
		if named, err := base.Parse(header.Get(name)); err == nil && header[name] != nil {
			named.Fragment = ""
			if to, err := parseTarget(named.String()); err == nil && to.sameOrigin(x.target) {
				x.proxy.invalidate(to.url())
			}
		}
	}
}

// passOn streams a response to the client without storing it.
func (x *exchange) passOn(response *http.Response) *http.Response {
	body := response.Body
	x.onRelease(func() { body.Close() })
	response.Body = &clientBody{x: x, size: response.ContentLength, send: func(w io.Writer) error {
		_, err := h1.Copy(w, body)
		return err
	}}
	return response
}
