package proxy

import (
	"net/http"
	"strings"
	"time"

	"github.com/shadowcache/shadowcache/internal/httprules"
	"github.com/shadowcache/shadowcache/logfmt"
	"github.com/shadowcache/shadowcache/proxy/internal/h1"
	"github.com/shadowcache/shadowcache/proxy/internal/store"
	"github.com/shadowcache/shadowcache/proxy/internal/upstream"
)

// exchange is one request and its response. It becomes one line of the log.
type exchange struct {
	*session
	writer *h1.ResponseWriter // nil for a plain hit, and in the background
	began  time.Time

	// The request.
	protocol, url    string
	target           target // not set for a plain hit
	fields           logfmt.Header
	rules            httprules.Request
	hasRules         bool // whether any field went into rules
	credentials      string
	looping, upgrade bool
	malformed        error

	// The work on it.
	copy      store.Copy // the stored response that it selects, if any
	varyNames string
	used      *store.Object // the stored response that answered it
	cleanups  []func()

	// The outcome.
	result      result
	cacheStatus cacheStatus
	status      int
	peer        upstream.Peer
	response    *store.Description // nil if there was none to describe
	entry       logfmt.Entry
}

func (x *exchange) readFields(fields logfmt.Header) {
	x.fields = fields
	for name, value := range fields.All() {
		switch {
		case x.rules.Add(name, value):
			x.hasRules = true
		case strings.EqualFold(name, "Via"):
			x.looping = x.looping || strings.Contains(value, x.proxy.name)
		case x.credentials == "" && strings.EqualFold(name, "Proxy-Authorization"):
			x.credentials = value
		}
	}
}

func (x *exchange) admitClient() error {
	if !x.allowed {
		return errClientDenied
	}
	if passwords := x.proxy.settings.rules.Passwords; passwords != nil {
		if x.inside != nil {
			x.credentials = x.inside.credentials
		}
		user, ok := passwords.Check(x.credentials)
		if !ok {
			return errPasswordNeeded
		}
		x.entry.User = logfmt.EscapeField(user)
	}
	if x.looping {
		return errLoop
	}
	return nil
}

func (x *exchange) admitTarget(host string, port uint16) error {
	// What an intercepted CONNECT carries is judged as that CONNECT was.
	return x.proxy.settings.rules.CheckTarget(host, port, x.inside != nil || x.rules.Method == http.MethodConnect)
}

// admit says why the request is refused, if it is.
func (x *exchange) admit() error {
	if x.allowed && x.malformed != nil {
		return x.malformed
	}
	if err := x.admitClient(); err != nil {
		return err
	}
	return x.admitTarget(x.target.host, x.target.port)
}

func (x *exchange) destination() upstream.Target {
	return upstream.Target{Host: x.target.host, Port: x.target.port, LocalClient: x.local}
}

func (x *exchange) onRelease(cleanup func()) { x.cleanups = append(x.cleanups, cleanup) }

func (x *exchange) release() {
	for _, cleanup := range x.cleanups {
		cleanup()
	}
	x.copy.Close()
}

// finish ends the response and records it.
func (x *exchange) finish() {
	if x.writer != nil {
		x.writer.Finish()
	}
	if x.used != nil {
		x.proxy.store.Touch(x.used)
	}
	x.release()
	elapsed := time.Since(x.began)
	x.fillEntry(elapsed)
	x.proxy.metrics.record(x.result, x.entry.Bytes, elapsed, x.conn.Broken())
	x.proxy.log.Add(&x.entry)
	*x = exchange{} // an idle connection must not keep a body alive
}

func (x *exchange) fillEntry(elapsed time.Duration) {
	e, redactor := &x.entry, &x.proxy.redactor
	e.UnixMilli, e.ElapsedMillis = x.began.Add(elapsed).UnixMilli(), elapsed.Milliseconds()
	e.Client, e.Method, e.Status, e.Bytes = x.client, x.rules.Method, x.status, x.conn.Sent()
	e.Result, e.Hierarchy, e.Peer = x.result.tag(x.conn.Broken()), hierarchyCode(x.peer), x.peer.Address
	e.HasHeaders = true
	varyNames := ""
	switch {
	case x.response != nil:
		e.URL, e.ContentType, e.ResponseHeader = x.response.LogURL, x.response.ContentType, x.response.LogHeader
		varyNames = x.response.Rules.Vary
	case x.url != "":
		e.URL = redactor.URL(x.url)
	default:
		e.URL = "error:invalid-request"
	}
	if varyNames == "" {
		varyNames = x.varyNames // an origin's 304 may leave Vary out
	}
	if x.hasRules || varyNames != "" {
		e.RequestHeader = redactor.RequestHeader(x.fields, varyNames)
	}
	if x.proxy.settings.LogFormat == formatCombined {
		e.Protocol, e.Referer, e.UserAgent = x.protocol, redactor.URL(x.fields.Get("Referer")), x.fields.Get("User-Agent")
	}
}
