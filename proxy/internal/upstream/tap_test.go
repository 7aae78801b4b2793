package upstream

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"testing"
	"time"
)

func TestHeadIsWatchedHoweverItIsSplit(t *testing.T) {
	const response = "HTTP/1.1 103 Early Hints\r\nCache-Control: x\r\n\r\n" +
		"HTTP/1.1 200 OK\r\nconnection: close, X-Hop\nPragma: no-cache\r\n\r\nCache-Control: in the body\r\n"
	for size := 1; size <= len(response); size++ {
		var head headWatcher
		for piece := range slices.Chunk([]byte(response), size) {
			head.feed(piece)
		}
		header := http.Header{"Cache-Control": {"no-cache"}}
		head.restore(header)
		if got := fmt.Sprint(head.status, header); got != "200 map[Connection:[close, X-Hop]]" {
			t.Fatalf("in pieces of %d: %s", size, got)
		}
	}
}

func TestBytesBeyondAResponseAreDropped(t *testing.T) {
	const forged = "HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\nforged"
	for _, c := range []struct{ method, response, extra string }{
		{"GET", "HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nbody", forged},
		{"GET", "HTTP/1.1 304 Not Modified\r\nContent-Length: 4\r\n\r\n", forged},
		{"HEAD", "HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\n", forged},
		{"GET", "HTTP/1.1 200 OK\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nbody\r\n0\r\n\r\n", ""},
		{"GET", "HTTP/1.1 101 Switching Protocols\r\nContent-Length: 0\r\n\r\nframes", ""},
	} {
		for _, size := range []int{1, 7, 1000} {
			near, far := net.Pipe()
			go func() {
				defer far.Close()
				for piece := range slices.Chunk([]byte(c.response+c.extra), size) {
					_, _ = far.Write(piece)
				}
			}()
			conn := &tap{Conn: near, left: unknownLength}
			conn.patience.Store(int64(time.Minute))
			conn.await(&headWatcher{method: c.method})
			if got, _ := io.ReadAll(conn); string(got) != c.response {
				t.Errorf("in pieces of %d: got %q, want %q", size, got, c.response)
			}
		}
	}
}
