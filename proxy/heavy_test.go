//go:build integration

package proxy

import (
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"testing"
)

func TestSoak(t *testing.T) { runSoak(t, 2000, 10) }

func TestFiveGiBKeepsMemoryFlat(t *testing.T) {
	t.Parallel()
	const size, mostKiB = 5 << 30, 64 << 10
	// A prime length, so that a misplaced block changes the checksum.
	block, want := []byte(content(1, 1_000_003)), uint32(0)
	each := func(use func([]byte)) {
		for left := size; left > 0; left -= len(block) {
			use(block[:min(left, len(block))])
		}
	}
	each(func(p []byte) { want = crc32.Update(want, crc32.IEEETable, p) })
	o := newOrigin(t, func(w http.ResponseWriter, _ *http.Request) {
		setFields(w.Header(), cacheable, "Content-Length: "+strconv.Itoa(size))
		each(func(p []byte) { _, _ = w.Write(p) })
	})
	child, client := startChild(t, "CHILD_CACHE_DIR="+t.TempDir())
	for _, says := range []string{"stored", "hit"} {
		response, err := client.Get(o.URL)
		must(t, err)
		sum := crc32.NewIEEE()
		n, err := io.CopyBuffer(sum, response.Body, make([]byte, 1<<20))
		response.Body.Close()
		must(t, err)
		contains(t, "Cache-Status", response.Header.Get("Cache-Status"), says)
		equal(t, "size and checksum", fmt.Sprint(n, sum.Sum32()), fmt.Sprint(size, want))
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", child.Process.Pid))
	must(t, err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	peakKiB, err := strconv.Atoi(strings.Fields(rest)[0])
	must(t, err)
	t.Logf("peak resident memory: %d KiB", peakKiB)
	equal(t, "memory stayed flat", peakKiB < mostKiB, true)
}
