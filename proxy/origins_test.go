package proxy

import (
	"bufio"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
)

// origin is a server that counts its requests.
type origin struct {
	*httptest.Server
	requests atomic.Int64
}

func newOrigin(t testing.TB, handler http.HandlerFunc) *origin {
	o := unstartedOrigin(t, handler)
	o.Start()
	return o
}

func unstartedOrigin(t testing.TB, handler http.HandlerFunc) *origin {
	o := &origin{}
	o.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		o.requests.Add(1)
		handler(w, r)
	}))
	o.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	t.Cleanup(func() {
		o.CloseClientConnections()
		o.Close()
	})
	return o
}

func (o *origin) host() string { return o.Listener.Addr().String() }

// serving answers with a body and fields, and honours conditions and ranges.
func serving(body string, fields ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		setFields(w.Header(), fields...)
		modified, _ := http.ParseTime(w.Header().Get("Last-Modified"))
		http.ServeContent(w, r, "", modified, strings.NewReader(body))
	}
}

// rawOrigin runs script on each connection, and returns its address.
func rawOrigin(t testing.TB, script func(conn *net.TCPConn, in *bufio.Reader)) string {
	listener := listen(t)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				script(conn.(*net.TCPConn), bufio.NewReader(conn))
			}()
		}
	}()
	return listener.Addr().String()
}

// cannedOrigin answers each connection's first request with the same bytes, and returns its URL.
func cannedOrigin(t testing.TB, response string) string {
	return "http://" + rawOrigin(t, func(conn *net.TCPConn, in *bufio.Reader) {
		if _, err := http.ReadRequest(in); err == nil {
			_, _ = io.WriteString(conn, response)
		}
	}) + "/"
}

// changing is an origin whose handler a test can replace.
type changing struct {
	*origin
	handler atomic.Pointer[http.HandlerFunc]
}

func newChanging(t *testing.T, first http.HandlerFunc) *changing {
	c := &changing{}
	c.set(first)
	c.origin = newOrigin(t, func(w http.ResponseWriter, r *http.Request) { (*c.handler.Load())(w, r) })
	return c
}

func (c *changing) set(handler http.HandlerFunc) { c.handler.Store(&handler) }

func failing(status int, fields ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		setFields(w.Header(), fields...)
		w.WriteHeader(status)
	}
}

func hangingUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
