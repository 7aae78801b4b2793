package policies

import (
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/shadowcache/shadowcache/internal/mix"
	"github.com/shadowcache/shadowcache/internal/zipf"
)

// The benchmark trace has about 2.3 million distinct objects, with log-normal sizes.
const (
	benchRequests  = 10_000_000
	benchCatalogue = 5_000_000
	benchAlpha     = 0.9
	benchLogMedian = 8.3 // 4 KB
	benchLogSpread = 1.6
	benchBatch     = 16384
)

type reference struct {
	key        uint64
	size, next uint32
}

var benchTrace = sync.OnceValue(func() []reference {
	ranks, random := zipf.New(benchCatalogue, benchAlpha), rand.New(rand.NewPCG(1, 2))
	objects := make([]reference, benchCatalogue+1)
	for rank := range objects {
		objects[rank] = reference{mix.Bits(uint64(rank)), uint32(math.Exp(benchLogMedian + benchLogSpread*random.NormFloat64())), 0}
	}
	trace := make([]reference, benchRequests)
	for i := len(trace) - 1; i >= 0; i-- {
		object := &objects[ranks.Rank(random)]
		trace[i], object.next = *object, uint32(i)
	}
	return trace
})

// benchmark runs the whole trace through a new 2 GiB cache, a batch at a time.
func benchmark(b *testing.B, policy, admission string, run func(*Cache, []Request, []Outcome)) {
	trace, batch, outcomes := benchTrace(), make([]Request, benchBatch), make([]Outcome, benchBatch)
	var stats Stats
	for b.Loop() {
		cache := newCache(b, policy, Capacity{Limit: 2 << 30}, Options{Admission: must(ParseAdmission(admission))})
		for start := 0; start < len(trace); start += benchBatch {
			part := trace[start:min(start+benchBatch, len(trace))]
			for i, r := range part {
				batch[i].Key, batch[i].Size, batch[i].Next = r.key, int64(r.size), int64(r.next)
				if r.next == 0 {
					batch[i].Next = Never
				}
			}
			run(cache, batch[:len(part)], outcomes)
		}
		stats = cache.Stats()
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/benchRequests, "ns/request")
	b.ReportMetric(float64(stats.StateBytes)/1e6, "state-MB")
	b.ReportMetric(float64(stats.Objects), "objects")
}

func BenchmarkReplay(b *testing.B) {
	for _, policy := range List() {
		b.Run(policy.Name, func(b *testing.B) { benchmark(b, policy.Name, "none", (*Cache).Replay) })
	}
}

func BenchmarkAdmission(b *testing.B) {
	for _, admission := range ListAdmissions() {
		b.Run(admission.Name, func(b *testing.B) { benchmark(b, "lru", admission.Name, (*Cache).Replay) })
	}
}

// BenchmarkAccess shows what Replay gains by looking ahead.
func BenchmarkAccess(b *testing.B) {
	benchmark(b, "lru", "none", func(cache *Cache, requests []Request, outcomes []Outcome) {
		for i := range requests {
			outcomes[i] = cache.Access(&requests[i])
		}
	})
}
