package proxy

import (
	"errors"
	"net"
	"net/url"
	"strconv"
	"strings"

	"github.com/shadowcache/shadowcache/proxy/internal/access"
)

// target is what a request asks for, in the one spelling that names it in the cache.
type target struct {
	scheme string // empty for a CONNECT
	host   string
	port   uint16
	path   string // with the query, exactly as the client wrote them
}

var defaultPorts = map[string]uint16{"http": 80, "https": 443}

var (
	errNotAbsolute = errors.New("want an absolute http or https URL")
	errBadHost     = errors.New("the host or port is malformed")
)

func parseTarget(rawURL string) (target, error) {
	scheme, rest, _ := strings.Cut(rawURL, "://")
	scheme = strings.ToLower(scheme)
	if defaultPorts[scheme] == 0 {
		return target{}, errNotAbsolute
	}
	authority, path := rest, ""
	if at := strings.IndexAny(rest, "/?"); at >= 0 {
		authority, path = rest[:at], rest[at:]
	}
	if !strings.HasPrefix(path, "/") {
		path = "/" + path
	}
	to, err := parseAuthority(authority[strings.LastIndexByte(authority, '@')+1:], defaultPorts[scheme])
	to.scheme, to.path = scheme, path
	return to, err
}

func parseAuthority(authority string, defaultPort uint16) (target, error) {
	parts := url.URL{Host: authority}
	host, ok := access.NormalizeHost(parts.Hostname())
	port := uint64(defaultPort)
	if digits := parts.Port(); digits != "" {
		var err error
		port, err = strconv.ParseUint(digits, 10, 16)
		ok = ok && err == nil
	}
	if !ok || port == 0 {
		return target{}, errBadHost
	}
	return target{host: host, port: uint16(port)}, nil
}

// authority is host:port, without the port if the scheme implies it.
func (t *target) authority() string {
	both := net.JoinHostPort(t.host, strconv.Itoa(int(t.port)))
	if t.port == defaultPorts[t.scheme] {
		return both[:strings.LastIndexByte(both, ':')]
	}
	return both
}

func (t *target) url() string {
	if t.scheme == "" {
		return t.authority()
	}
	return t.scheme + "://" + t.authority() + t.path
}

func (t *target) sameOrigin(other target) bool {
	return t.scheme == other.scheme && t.host == other.host && t.port == other.port
}
