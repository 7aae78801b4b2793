package upstream

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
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
