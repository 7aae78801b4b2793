// Package upstream reaches origins, directly or through a parent proxy, and
// only at addresses that the access rules allow.
package upstream

import (
	"context"
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"net/url"
	"strings"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/shadowcache/shadowcache/proxy/internal/access"
)

// Config describes how to reach origins.
type Config struct {
	Rules   *access.Rules
	Parent  *url.URL     // nil to go direct
	Direct  access.Hosts // exceptions to Parent
	RootCAs *x509.CertPool
	Via     string // sent to the parent in a CONNECT

	MaxHeadBytes    int
	ConnectTimeout  time.Duration // also for a TLS handshake
	ResponseTimeout time.Duration // from the end of a request to its response's head
	StallTimeout    time.Duration // without progress in a body
	UpgradeTimeout  time.Duration // without traffic on a WebSocket

	Network Network // nil for the real one
}

const (
	// Enough idle connections for a busy origin, closed before most origins would close them.
	idlePerHost = 128
	idleInAll   = 1024
	idleTimeout = 15 * time.Second
	// A request that can be repeated is, if a reused connection turns out to be closed.
	mostAttempts = 3
	// readBuffer takes a head and a typical body in one system call.
	readBuffer = 32 << 10
)

// Client is safe for concurrent use.
type Client struct {
	config Config
	// Local and remote clients have a pool each, or one could inherit a
	// connection that only the other may open.
	transports map[route]*http.Transport
	resolved   *lru.Cache[string, resolution]
}

// route is what decides whether, and how, a connection is made.
type route struct{ localClient, viaParent bool }

// Target is a destination, and who wants to reach it.
type Target struct {
	Host        string // normalised
	Port        uint16
	LocalClient bool
}

// Peer says where a request went.
type Peer struct {
	Address   string // empty if no connection was made
	Parent    bool
	LocalOnly bool // remote clients may not reach the destination
}

// New returns a client that takes nothing from the environment.
func New(config Config) *Client {
	if config.Network == nil {
		config.Network = realNetwork{}
	}
	c := &Client{config: config, transports: map[route]*http.Transport{}}
	c.resolved, _ = lru.New[string, resolution](rememberedNames)
	for _, r := range []route{{false, false}, {true, false}, {false, true}, {true, true}} {
		c.transports[r] = c.newTransport(r)
	}
	return c
}

func (c *Client) newTransport(r route) *http.Transport {
	return &http.Transport{
		Proxy: func(request *http.Request) (*url.URL, error) { return c.beforeAttempt(r, request) },
		DialContext: func(ctx context.Context, _, address string) (net.Conn, error) {
			return c.tapped(c.dial(ctx, r, address))
		},
		DialTLSContext: func(ctx context.Context, _, address string) (net.Conn, error) {
			return c.tapped(c.dialTLS(ctx, r, address))
		},
		DisableCompression:     true,
		MaxIdleConns:           idleInAll,
		MaxIdleConnsPerHost:    idlePerHost,
		IdleConnTimeout:        idleTimeout,
		ResponseHeaderTimeout:  c.config.ResponseTimeout,
		MaxResponseHeaderBytes: int64(c.config.MaxHeadBytes),
		ReadBufferSize:         readBuffer,
	}
}

// beforeAttempt picks the parent, if any. It also ends the transport's retries,
// which would otherwise try a request that kills connections on every idle one.
func (c *Client) beforeAttempt(r route, request *http.Request) (*url.URL, error) {
	call := request.Context().Value(callKey{}).(*call)
	if call.attempts++; call.attempts > mostAttempts {
		return nil, io.ErrUnexpectedEOF
	}
	if !r.viaParent || request.URL.Scheme == "https" { // dialTLS tunnels through the parent
		return nil, nil
	}
	return c.config.Parent, nil
}

// Close closes the idle connections.
func (c *Client) Close() {
	for _, transport := range c.transports {
		transport.CloseIdleConnections()
	}
}

// ViaParent reports whether requests for a host go to the parent.
func (c *Client) ViaParent(host string) bool {
	return c.config.Parent != nil && !c.config.Direct.Match(host)
}

// Do sends a request. Interim responses go to onInterim, never after Do returns.
func (c *Client) Do(ctx context.Context, request *http.Request, to Target, onInterim func(int, http.Header)) (*http.Response, Peer, error) {
	r, peer, err := c.plan(ctx, to)
	if err != nil {
		return nil, peer, err
	}
	call := &call{method: request.Method, onInterim: onInterim}
	call.trace = httptrace.ClientTrace{GotConn: call.gotConn, Got1xxResponse: call.gotInterim}
	ctx = httptrace.WithClientTrace(context.WithValue(ctx, callKey{}, call), &call.trace)
	response, err := c.transports[r].RoundTrip(request.WithContext(ctx))
	call.end()
	if call.conn != nil {
		peer.Address, peer.LocalOnly = call.conn.peer, peer.LocalOnly || !peer.Parent && call.conn.localOnly
	}
	if err != nil {
		return nil, peer, err
	}
	call.head.restore(response.Header)
	trimNames(response.Header)
	if response.StatusCode == http.StatusSwitchingProtocols {
		call.conn.upgrade(c.config.UpgradeTimeout)
	}
	return response, peer, nil
}

// trimNames removes spaces before a colon, as RFC 9112 §5.1 demands of a proxy.
// A length so written did not frame the body, and must not frame it further on.
func trimNames(header http.Header) {
	for name, values := range header {
		if trimmed := strings.TrimRight(name, " "); trimmed != name {
			delete(header, name)
			if trimmed = http.CanonicalHeaderKey(trimmed); trimmed != "Content-Length" {
				header[trimmed] = append(header[trimmed], values...)
			}
		}
	}
}

type callKey struct{}

// call is the state of one round trip.
type call struct {
	method   string
	trace    httptrace.ClientTrace
	conn     *tap
	head     *headWatcher
	attempts int

	mu        sync.Mutex
	onInterim func(int, http.Header)
}

func (c *call) gotConn(info httptrace.GotConnInfo) {
	c.conn, c.head = info.Conn.(*tap), &headWatcher{method: c.method}
	c.conn.await(c.head)
}

func (c *call) gotInterim(status int, header textproto.MIMEHeader) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.onInterim != nil {
		c.onInterim(status, http.Header(header))
	}
	return nil
}

func (c *call) end() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.onInterim = nil
}
