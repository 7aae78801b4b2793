package proxy

import (
	"crypto/tls"
	"net/http"
	"strings"
	"time"

	"github.com/elazarl/goproxy"
	lru "github.com/hashicorp/golang-lru/v2"
)

const (
	// keptCertificates bounds the cache of host certificates, to a few megabytes.
	keptCertificates = 1024
	// A certificate is made again when it has less than this left to run.
	renewalMargin = 24 * time.Hour
)

// interceptor issues certificates for intercepted hosts. It is goproxy's CertStorage.
type interceptor struct {
	sign         func(host string, ctx *goproxy.ProxyCtx) (*tls.Config, error)
	certificates *lru.Cache[string, *tls.Certificate]
}

func newInterceptor(ca *tls.Certificate) *interceptor {
	certificates, _ := lru.New[string, *tls.Certificate](keptCertificates)
	return &interceptor{sign: goproxy.TLSConfigFromCA(ca), certificates: certificates}
}

func (i *interceptor) Fetch(host string, issue func() (*tls.Certificate, error)) (*tls.Certificate, error) {
	if certificate, ok := i.certificates.Get(host); ok && time.Until(certificate.Leaf.NotAfter) > renewalMargin {
		return certificate, nil
	}
	certificate, err := issue()
	if err == nil {
		i.certificates.Add(host, certificate)
	}
	return certificate, err
}

// interception is what the requests inside an intercepted CONNECT inherit from it.
type interception struct {
	origin               target
	authority, urlPrefix string
	credentials          string
}

// intercept returns the work of decrypting a CONNECT. The connection then goes
// back to its loop, and each request in it is admitted and served like any other.
func (x *exchange) intercept(ctx *goproxy.ProxyCtx) (carry func(), err error) {
	signed, err := x.proxy.interceptor.sign(x.target.authority(), ctx)
	if err != nil {
		return nil, &failure{http.StatusServiceUnavailable, resultNone, "", "cannot issue a certificate: " + err.Error()}
	}
	x.result = resultIntercepted
	origin := target{scheme: "https", host: x.target.host, port: x.target.port}
	return func() {
		if err := x.writer.StartTLS(&tls.Config{Certificates: signed.Certificates, NextProtos: []string{"http/1.1"}}); err == nil {
			x.inside = &interception{origin: origin, authority: origin.authority(), urlPrefix: origin.url(), credentials: x.credentials}
		}
	}, nil
}

// targetOf returns an inner request's target, which must be on the host that the CONNECT named.
func (i *interception) targetOf(r *http.Request) (target, error) {
	rawURL := r.RequestURI
	if strings.HasPrefix(rawURL, "/") {
		if rawURL = "https://" + r.Host + r.RequestURI; r.Host == "" {
			rawURL = i.urlPrefix + r.RequestURI
		}
	}
	to, err := parseTarget(rawURL)
	if err == nil && (!to.sameOrigin(i.origin) || r.Method == http.MethodConnect) {
		err = errMisdirected
	}
	return to, err
}
