package proxy

import (
	"io"
	"log/slog"
	"net/http"

	"github.com/elazarl/goproxy"
)

// newForwarder sets goproxy up. Its own transport, dialer and CA are never used.
func (p *Proxy) newForwarder() *goproxy.ProxyHttpServer {
	g := &goproxy.ProxyHttpServer{
		KeepAcceptEncoding:     true,
		KeepDestinationHeaders: true, // or trailers would erase their own announcement
		// It warns of every client that leaves, which the access log already shows.
		Logger: slog.NewLogLogger(p.settings.Logger.Handler(), slog.LevelDebug),
		NonproxyHandler: http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			x := exchangeOf(r)
			x.writePage(x.admit())
		}),
	}
	if p.interceptor != nil {
		g.CertStore = p.interceptor
	}
	g.OnRequest().DoFunc(admitRequest)
	g.OnRequest().HandleConnectFunc(admitConnect)
	g.OnResponse().DoFunc(stampResponse)
	return g
}

func admitRequest(r *http.Request, ctx *goproxy.ProxyCtx) (*http.Request, *http.Response) {
	x := exchangeOf(r)
	ctx.UserData, ctx.RoundTripper = x, x
	if err := x.admit(); err != nil {
		return r, x.page(err)
	}
	return r, nil
}

// RoundTrip implements goproxy.RoundTripper. A failure becomes a page here,
// because goproxy would show the raw error in a 500.
func (x *exchange) RoundTrip(r *http.Request, _ *goproxy.ProxyCtx) (*http.Response, error) {
	x.result = resultMiss
	response, err := x.answer(r)
	switch {
	case err == nil:
		return response, nil
	case r.Context().Err() != nil:
		x.conn.Abort() // nobody is left to tell
	case x.writer.RequestBodyFailed():
		err = errRequestBody
	}
	return x.page(err), nil
}

func stampResponse(response *http.Response, ctx *goproxy.ProxyCtx) *http.Response {
	ctx.UserData.(*exchange).stamp(response)
	return response
}

func (x *exchange) stamp(response *http.Response) {
	if !x.conn.Broken() {
		x.status = response.StatusCode
	}
	const usualStatus = 96
	header := response.Header
	header["Via"] = append(header["Via"], x.proxy.via)
	header["Cache-Status"] = append(header["Cache-Status"], string(x.cacheStatus.append(make([]byte, 0, usualStatus))))
}

// A head waits to share a packet with the start of its body only if that body is
// known to be short. Any other may be slow in coming.
const shortBody = 64 << 10

// clientBody is a body as goproxy sees it. Having WriteTo spares goproxy its
// buffer, and lets a failure cut the connection where goproxy would end the
// response as if it were whole. The exchange, not goproxy, closes what is behind it.
type clientBody struct {
	x    *exchange
	size int64 // negative if unknown
	send func(io.Writer) error
}

func (b *clientBody) WriteTo(w io.Writer) (int64, error) {
	x := b.x
	if x.writer == nil {
		return 0, b.send(w)
	}
	if b.size < 0 || b.size > shortBody {
		x.writer.Flush()
	}
	before := x.conn.Sent()
	err := b.send(w)
	if err != nil {
		x.bodyFailed(err)
	}
	return x.conn.Sent() - before, err
}

func (*clientBody) Read([]byte) (int, error) { return 0, http.ErrNotSupported }
func (*clientBody) Close() error             { return nil }
