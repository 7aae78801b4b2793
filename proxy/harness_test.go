package proxy

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/shadowcache/shadowcache/logfmt"
)

// patience bounds a wait for something that should happen. No test depends on its length.
const patience = 60 * time.Second

// rig is a proxy on loopback, with a client for it and the entries that it has logged.
type rig struct {
	*Proxy
	t       testing.TB
	address string
	client  *http.Client

	mu      sync.Mutex
	entries []logfmt.Entry
	taken   int
}

func start(t testing.TB, config Config) *rig {
	t.Helper()
	r := &rig{t: t}
	config.Logger = slog.New(slog.NewTextHandler(t.Output(), nil))
	if config.OnEntry == nil {
		config.OnEntry = func(e *logfmt.Entry) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.entries = append(r.entries, *e)
		}
	}
	var err error
	r.Proxy, err = New(config)
	must(t, err)
	t.Cleanup(r.stop)
	r.address, r.client = r.serveOn(listen(t))
	return r
}

func (r *rig) serveOn(listener net.Listener) (address string, client *http.Client) {
	go func() { _ = r.Serve(listener) }()
	address = listener.Addr().String()
	transport := &http.Transport{Proxy: http.ProxyURL(&url.URL{Host: address}), DisableCompression: true, MaxIdleConnsPerHost: 64}
	r.t.Cleanup(transport.CloseIdleConnections)
	return address, &http.Client{
		Transport: transport, Timeout: patience,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// from returns a client whose connections, though on loopback, seem to come from addr.
func (r *rig) from(addr string) *http.Client {
	_, client := r.serveOn(disguisedListener{listen(r.t), netip.MustParseAddr(addr)})
	return client
}

type disguisedListener struct {
	net.Listener
	as netip.Addr
}

func (l disguisedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return disguisedConn{conn, netip.AddrPortFrom(l.as, 1)}, err
}

type disguisedConn struct {
	net.Conn
	as netip.AddrPort
}

func (c disguisedConn) RemoteAddr() net.Addr { return net.TCPAddrFromAddrPort(c.as) }

func (r *rig) stop() {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	must(r.t, r.Shutdown(ctx))
}

func (r *rig) logged() []logfmt.Entry {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.entries)
}

// next waits for the first entry that it has not yet returned.
func (r *rig) next() (entry logfmt.Entry) {
	r.t.Helper()
	eventually(r.t, "a log entry", func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.taken == len(r.entries) {
			return false
		}
		entry = r.entries[r.taken]
		r.taken++
		return true
	})
	return entry
}

// answer is a response, with its whole body or the error that cut it short.
type answer struct {
	status          int
	header, trailer http.Header
	body            string
	err             error
	entry           logfmt.Entry
}

func (a answer) outcome() string { return outcome(a.entry) }

func outcome(e logfmt.Entry) string { return fmt.Sprintf("%s/%03d", e.Result, e.Status) }

// request takes header fields as "Name: value".
func request(t testing.TB, method, url string, fields ...string) *http.Request {
	r, err := http.NewRequestWithContext(t.Context(), method, url, nil)
	must(t, err)
	setFields(r.Header, fields...)
	return r
}

func setFields(header http.Header, fields ...string) {
	for _, field := range fields {
		name, value, _ := strings.Cut(field, ": ")
		header.Add(name, value)
	}
}

func fetch(client *http.Client, r *http.Request) answer {
	response, err := client.Do(r)
	if err != nil {
		return answer{err: err}
	}
	return readAnswer(response)
}

func readAnswer(response *http.Response) answer {
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return answer{status: response.StatusCode, header: response.Header, trailer: response.Trailer, body: string(body), err: err}
}

func (r *rig) doWith(client *http.Client, request *http.Request) answer {
	r.t.Helper()
	a := fetch(client, request)
	a.entry = r.next()
	return a
}

// expect sends a request, and checks the outcome that is logged, such as "TCP_MISS/200".
func (r *rig) expect(want, method, url string, fields ...string) answer {
	r.t.Helper()
	return r.expectWith(r.client, want, method, url, fields...)
}

func (r *rig) expectWith(client *http.Client, want, method, url string, fields ...string) answer {
	r.t.Helper()
	a := r.doWith(client, request(r.t, method, url, fields...))
	if a.outcome() != want || !strings.Contains(want, "ABORTED") && (a.err != nil || a.status != a.entry.Status) {
		r.t.Fatalf("%s %s %q: logged %s, want %s; got status %d, error %v, body %.200q", method, url, fields, a.outcome(), want, a.status, a.err, a.body)
	}
	return a
}

func (r *rig) get(want, url string, fields ...string) answer {
	r.t.Helper()
	return r.expect(want, http.MethodGet, url, fields...)
}

func listen(t testing.TB) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

func portOf(address string) string { return address[strings.LastIndexByte(address, ':')+1:] }

var anyPort = []string{"1-65535"}

const cacheable = "Cache-Control: max-age=3600"

// content is size bytes that depend on the seed.
func content(seed, size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8), byte(seed >> 16)}).Read(data)
	return string(data)
}

// metric returns a counter or gauge, by its name after the prefix and the value of its label.
func (r *rig) metric(name string, label ...string) float64 {
	r.t.Helper()
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(r.Proxy)
	families, err := registry.Gather()
	must(r.t, err)
	for _, family := range families {
		for _, m := range family.GetMetric() {
			if family.GetName() == metricPrefix+name && (len(label) == 0 || m.GetLabel()[0].GetValue() == label[0]) {
				return m.GetCounter().GetValue() + m.GetGauge().GetValue()
			}
		}
	}
	r.t.Fatalf("no metric %s%v", name, label)
	return 0
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline, pause := time.Now().Add(patience), 10*time.Microsecond; !holds(); pause = min(2*pause, 50*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(pause)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %.300s, want %.300s", what, fmt.Sprintf("%#v", got), fmt.Sprintf("%#v", want))
	}
}

func contains(t testing.TB, what, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("%s = %.600q, want it to hold %q", what, got, want)
	}
}
