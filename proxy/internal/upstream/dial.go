package upstream

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// Network makes connections and resolves names.
type Network interface {
	// Dial connects to one of a host's addresses that check accepts.
	Dial(ctx context.Context, address string, check func(netip.AddrPort) error) (net.Conn, error)
	Resolve(ctx context.Context, host string) ([]netip.Addr, error)
}

type realNetwork struct{}

// Dial checks the very address that it is about to connect to, so a name cannot
// be rebound between the two.
func (realNetwork) Dial(ctx context.Context, address string, check func(netip.AddrPort) error) (net.Conn, error) {
	dialer := net.Dialer{Control: func(_, resolved string, _ syscall.RawConn) error {
		to, err := netip.ParseAddrPort(resolved)
		if err != nil {
			return err
		}
		return check(to)
	}}
	return dialer.DialContext(ctx, "tcp", address)
}

func (realNetwork) Resolve(ctx context.Context, host string) ([]netip.Addr, error) {
	return net.DefaultResolver.LookupNetIP(ctx, "ip", host)
}

// Dial opens a tunnel's far side. via lists the proxies so far, this one included.
func (c *Client) Dial(ctx context.Context, to Target, via string) (net.Conn, Peer, error) {
	r, peer, err := c.plan(ctx, to)
	if err != nil {
		return nil, peer, err
	}
	conn, err := c.dialThrough(ctx, r, net.JoinHostPort(to.Host, strconv.Itoa(int(to.Port))), via)
	if err == nil {
		peer.Address = remoteAddress(conn).Addr().String()
	}
	return conn, peer, err
}

// plan picks a route. The parent resolves names for itself, so its destinations
// are checked against what they resolve to here, if they do.
func (c *Client) plan(ctx context.Context, to Target) (route, Peer, error) {
	r := route{localClient: to.LocalClient, viaParent: c.ViaParent(to.Host)}
	peer := Peer{Parent: r.viaParent}
	if !r.viaParent {
		return r, peer, nil
	}
	for _, addr := range c.resolve(ctx, to.Host) {
		destination := netip.AddrPortFrom(addr, to.Port)
		if err := c.config.Rules.CheckAddress(destination, to.LocalClient); err != nil {
			return r, peer, err
		}
		peer.LocalOnly = peer.LocalOnly || c.config.Rules.LocalOnly(destination)
	}
	return r, peer, nil
}

const (
	// Behind a parent, outside names often do not resolve at all. So the wait is
	// short, and its outcome is remembered.
	resolveTimeout  = 2 * time.Second
	resolutionLife  = time.Minute
	rememberedNames = 4096
)

type resolution struct {
	addrs []netip.Addr
	at    time.Time
}

func (c *Client) resolve(ctx context.Context, host string) []netip.Addr {
	if addr, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{addr}
	}
	if known, ok := c.resolved.Get(host); ok && time.Since(known.at) < resolutionLife {
		return known.addrs
	}
	// A client that leaves must not be able to plant an empty answer.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), resolveTimeout)
	defer cancel()
	addrs, _ := c.config.Network.Resolve(ctx, host)
	c.resolved.Add(host, resolution{addrs, time.Now()})
	return addrs
}

// dial connects to an origin or, on a route through the parent, to the parent.
func (c *Client) dial(ctx context.Context, r route, address string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, c.config.ConnectTimeout)
	defer cancel()
	return c.config.Network.Dial(ctx, address, func(to netip.AddrPort) error {
		if r.viaParent {
			return nil // the operator chose it
		}
		return c.config.Rules.CheckAddress(to, r.localClient)
	})
}

// dialThrough returns a stream to the origin, whichever the route.
func (c *Client) dialThrough(ctx context.Context, r route, address, via string) (net.Conn, error) {
	if !r.viaParent {
		return c.dial(ctx, r, address)
	}
	conn, err := c.dial(ctx, r, c.config.Parent.Host)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	_ = conn.SetDeadline(time.Now().Add(c.config.ResponseTimeout))
	if err := c.askParent(conn, address, via); err != nil {
		conn.Close()
		return nil, err
	}
	_ = conn.SetDeadline(time.Time{})
	return conn, nil
}

// ParentRefusal is the status with which the parent turned a request down.
type ParentRefusal int

func (status ParentRefusal) Error() string {
	return fmt.Sprintf("the parent proxy answered %d %s", int(status), http.StatusText(int(status)))
}

var errMalformedReply = errors.New("malformed reply to CONNECT")

func (c *Client) askParent(conn net.Conn, address, via string) error {
	head := fmt.Sprintf("CONNECT %s HTTP/1.1\r\nHost: %[1]s\r\nVia: %s\r\n", address, via)
	if user := c.config.Parent.User; user != nil {
		password, _ := user.Password()
		head += "Proxy-Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte(user.Username()+":"+password)) + "\r\n"
	}
	if _, err := io.WriteString(conn, head+"\r\n"); err != nil {
		return err
	}
	// A byte at a time, because what follows the head belongs to the tunnel.
	var reply headWatcher
	for one, n := make([]byte, 1), 0; !reply.done; n++ {
		if _, err := io.ReadFull(conn, one); err != nil {
			return err
		}
		if reply.feed(one); n > c.config.MaxHeadBytes {
			return errMalformedReply
		}
	}
	switch {
	case reply.status == 0:
		return errMalformedReply
	case reply.status/100 != 2:
		return ParentRefusal(reply.status)
	}
	return nil
}

func parseStatus(statusLine string) int {
	words := strings.SplitN(statusLine, " ", 3)
	if len(words) < 2 || !strings.HasPrefix(words[0], "HTTP/") {
		return 0
	}
	status, _ := strconv.Atoi(words[1])
	return status
}

func (c *Client) dialTLS(ctx context.Context, r route, address string) (net.Conn, error) {
	conn, err := c.dialThrough(ctx, r, address, c.config.Via)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, c.config.ConnectTimeout)
	defer cancel()
	host, _, _ := net.SplitHostPort(address)
	secure := tls.Client(conn, &tls.Config{ServerName: host, RootCAs: c.config.RootCAs, NextProtos: []string{"http/1.1"}})
	if err := secure.HandshakeContext(ctx); err != nil {
		conn.Close()
		return nil, &TLSError{err}
	}
	return secure, nil
}

// TLSError is a failed handshake with an origin.
type TLSError struct{ Err error }

func (e *TLSError) Error() string { return e.Err.Error() }
func (e *TLSError) Unwrap() error { return e.Err }

func remoteAddress(conn net.Conn) netip.AddrPort {
	address, _ := netip.ParseAddrPort(conn.RemoteAddr().String())
	return address
}
