package proxy

import (
	"io"
	"net"
	"net/http"

	"github.com/elazarl/goproxy"
)

const established = "HTTP/1.1 200 Connection established\r\n\r\n"

// admitConnect decides a CONNECT. goproxy's own tunnel counts no bytes and never
// times out, and its interception has no limits, so both take over the connection.
func admitConnect(host string, ctx *goproxy.ProxyCtx) (*goproxy.ConnectAction, string) {
	x := exchangeOf(ctx.Req)
	carry, err := x.connect(ctx)
	if err != nil {
		ctx.Resp = x.page(err) //nolint:bodyclose // goproxy sends and closes it
		ctx.Resp.Close = true
		x.stamp(ctx.Resp)
		return &goproxy.ConnectAction{Action: goproxy.ConnectReject}, host
	}
	return &goproxy.ConnectAction{Action: goproxy.ConnectHijack, Hijack: func(_ *http.Request, client net.Conn, _ *goproxy.ProxyCtx) {
		if _, err := io.WriteString(client, established); err != nil {
			x.conn.Abort()
			return
		}
		x.status = http.StatusOK
		carry()
	}}, host
}

// connect prepares a CONNECT, and returns what to do once the client is told that it is open.
func (x *exchange) connect(ctx *goproxy.ProxyCtx) (carry func(), err error) {
	if err := x.admit(); err != nil {
		return nil, err
	}
	p, r := x.proxy, ctx.Req
	if p.settings.intercepted.Match(x.target.host) {
		return x.intercept(ctx)
	}
	x.result = resultTunnel
	far, peer, err := p.upstream.Dial(r.Context(), x.destination(), x.viaChain(r))
	if x.peer = peer; err != nil {
		if r.Context().Err() != nil {
			x.conn.Abort()
		} else {
			p.metrics.countFailure(explain(err).cause)
		}
		return nil, err
	}
	x.onRelease(func() { far.Close() })
	return func() {
		x.onRelease(p.metrics.openTunnel())
		x.conn.Relay(far, p.settings.TunnelTimeout)
	}, nil
}
