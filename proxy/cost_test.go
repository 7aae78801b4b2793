package proxy

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/shadowcache/shadowcache/logfmt"
)

// repeater returns a function that fetches one object. Neither it nor its origin allocates.
func repeater(t testing.TB, directive string, size int) (once func()) {
	response := fmt.Appendf(nil, "HTTP/1.1 200 OK\r\n%s\r\nContent-Length: %d\r\n\r\n%s", directive, size, strings.Repeat("x", size))
	host := rawOrigin(t, func(conn *net.TCPConn, in *bufio.Reader) {
		for skipHead(in) == nil {
			_, _ = conn.Write(response)
		}
	})
	client := start(t, Config{AccessLog: filepath.Join(t.TempDir(), "log"), OnEntry: func(*logfmt.Entry) {}}).dial("")
	get, body := fmt.Appendf(nil, "GET http://%s/ HTTP/1.1\r\nHost: %[1]s\r\nUser-Agent: test\r\nAccept: */*\r\n\r\n", host), make([]byte, size)
	return func() {
		_, _ = client.Write(get)
		must(t, skipHead(client.in))
		_, err := io.ReadFull(client.in, body)
		must(t, err)
	}
}

func skipHead(in *bufio.Reader) error {
	for {
		if line, err := in.ReadSlice('\n'); err != nil || string(line) == "\r\n" {
			return err
		}
	}
}

func TestHitAllocatesOnlyItsRequest(t *testing.T) {
	if n := testing.AllocsPerRun(2000, repeater(t, cacheable, 16<<10)); n > 1 {
		t.Errorf("%v allocations a hit", n)
	}
}

func TestUncacheableResponseAllocatesNoCopyBuffer(t *testing.T) {
	const copyBuffer = 32 << 10
	once, least := repeater(t, "Cache-Control: no-store", 16<<10), uint64(copyBuffer)
	var before, after runtime.MemStats
	for range 50 { // pools start empty, and the race detector empties them at random
		runtime.ReadMemStats(&before)
		once()
		runtime.ReadMemStats(&after)
		least = min(least, after.TotalAlloc-before.TotalAlloc)
	}
	if least >= copyBuffer {
		t.Error("every response allocated a copy buffer's worth")
	}
}

func BenchmarkHit(b *testing.B)         { benchmark(b, repeater(b, cacheable, 1<<10)) }
func BenchmarkUncacheable(b *testing.B) { benchmark(b, repeater(b, "Cache-Control: no-store", 16<<10)) }

func benchmark(b *testing.B, once func()) {
	b.ReportAllocs()
	for b.Loop() {
		once()
	}
}
