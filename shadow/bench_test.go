package shadow

import (
	"fmt"
	"testing"
	"time"

	"github.com/shadowcache/shadowcache/logfmt"
)

// BenchmarkLiveHit is what a grid like the proxy's default costs for each hit.
func BenchmarkLiveHit(b *testing.B) {
	var caches []Spec
	for _, policy := range []string{"lru", "sieve", "s3fifo", "gdsf", "lfuda"} {
		for _, size := range []string{"64MiB", "256MiB", "1GiB", "4GiB"} {
			caches = append(caches, specsOf(policy+"/"+size+"/exact", policy+"/"+size+"/hybrid")...)
		}
	}
	for _, objects := range []int{1, 1000} {
		b.Run(fmt.Sprint(objects, " objects"), func(b *testing.B) {
			engine, hits := must(New(Config{Caches: caches, Workers: 1, WallClock: true, Explain: true, MemoryLimit: 256 << 20})), traffic(objects)
			for i := range hits {
				hits[i].Result, hits[i].Method, hits[i].HasHeaders, hits[i].UnixMilli = "TCP_MEM_HIT", "GET", true, time.Now().UnixMilli()
				hits[i].ResponseHeader = logfmt.Header(fmt.Sprintf("Date: Sun, 20 Dec 2026 06:16:38 GMT\r\nCache-Control: max-age=86400\r\n"+
					"Last-Modified: Sun, 20 Dec 2026 06:16:38 GMT\r\nEtag: \"%d\"\r\nContent-Length: 1024\r\n", hits[i].ID))
			}
			for i := 0; b.Loop(); i++ {
				if engine.Offer(&hits[i%objects]); i%wakeLength == 0 {
					engine.drain()
				}
			}
		})
	}
}
