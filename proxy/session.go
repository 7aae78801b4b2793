package proxy

import (
	"context"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/shadowcache/shadowcache/proxy/internal/h1"
)

// session is one client connection. It implements h1.Handler.
type session struct {
	proxy  *Proxy
	conn   *h1.Conn
	client string
	// allowed says that the client's address may use the proxy; local, that it is on loopback.
	allowed, local bool
	inside         *interception // set once a CONNECT has been intercepted

	current exchange // reused, so that a hit allocates none
}

func (p *Proxy) newSession(conn *h1.Conn) h1.Handler {
	remote, _ := netip.ParseAddrPort(conn.RemoteAddr().String())
	addr := remote.Addr().Unmap().WithZone("")
	return &session{proxy: p, conn: conn, client: addr.String(), allowed: p.settings.rules.AllowsClient(addr), local: addr.IsLoopback()}
}

func (s *session) begin(method, protocol string) *exchange {
	x := &s.current
	*x = exchange{session: s, began: time.Now(), protocol: protocol}
	x.rules.Method = method
	return x
}

// ServePlain answers a request if it is a fresh hit for a client who may have it.
// Anything else, refusals included, is left to Serve.
func (s *session) ServePlain(r h1.Plain) bool {
	x := s.begin(r.Method, "HTTP/1.1")
	// Stored URLs are canonical, so a target that finds one needs no parsing.
	if x.url = r.Target; s.inside != nil {
		if r.Host != s.inside.authority || r.Target[0] != '/' {
			return false
		}
		x.url = s.inside.urlPrefix + r.Target
	}
	x.readFields(r.Fields)
	if x.rules.Bypass() != "" || x.admitClient() != nil {
		return false
	}
	x.lookUp()
	now := x.began.UnixMilli()
	if !x.isFresh(x.copy.Object, now) || x.admitTarget(x.copy.Host, x.copy.Port) != nil {
		x.copy.Close()
		return false
	}
	defer x.finish()
	x.sendHit(now)
	return true
}

type exchangeKey struct{}

func exchangeOf(r *http.Request) *exchange { return r.Context().Value(exchangeKey{}).(*exchange) }

// Serve passes a request through goproxy.
func (s *session) Serve(w *h1.ResponseWriter, r *http.Request) {
	x := s.begin(r.Method, r.Proto)
	x.writer = w
	defer x.finish()
	panicking := true
	defer func() {
		if panicking {
			s.conn.Abort() // or finish would end the response as if it were whole
		}
	}()
	x.malformed = x.readRequest(r)
	s.proxy.forwarder.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), exchangeKey{}, x)))
	panicking = false
}

// Reject answers a request that could not be read.
func (s *session) Reject(w *h1.ResponseWriter, status int, cause string) {
	x := s.begin("NONE", "")
	x.writer = w
	defer x.finish()
	x.writePage(&failure{status: status, result: resultNone, message: cause})
}

// readRequest fills in the exchange, and leaves r fit to forward.
func (x *exchange) readRequest(r *http.Request) error {
	credentials := r.Header.Get("Proxy-Authorization")
	x.upgrade = r.Method == http.MethodGet && r.ContentLength == 0 && isWebSocket(r.Header)
	removeHopByHop(r.Header, x.upgrade)
	x.readFields(fieldsOf(r.Header))
	x.credentials = credentials

	var err error
	switch connect := r.Method == http.MethodConnect; {
	case x.inside != nil:
		x.target, err = x.inside.targetOf(r)
	case connect:
		x.target, err = parseAuthority(r.RequestURI, 0)
	case strings.HasPrefix(r.RequestURI, "/"):
		return &failure{status: http.StatusBadRequest, result: resultNone, message: "this is a proxy: set it as your client's proxy rather than fetching from it"}
	default:
		x.target, err = parseTarget(r.RequestURI)
	}
	if err != nil {
		return asBadRequest(err)
	}
	x.url = x.target.url()
	r.Host = x.target.authority()
	r.URL.Scheme, r.URL.Host, r.URL.User = x.target.scheme, r.Host, nil
	return nil
}
