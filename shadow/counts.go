package shadow

import (
	"math"

	"github.com/shadowcache/shadowcache/policies"
)

// amount is some requests and their bytes.
type amount struct{ requests, bytes int64 }

func (a *amount) add(b amount)        { a.requests += b.requests; a.bytes += b.bytes }
func (a amount) less(b amount) amount { return amount{a.requests - b.requests, a.bytes - b.bytes} }
func (a amount) times(n int64) amount { return amount{a.requests * n, a.bytes * n} }
func oneRequest(bytes int64) amount   { return amount{1, bytes} }

// counts is the part of a cache's statistics that is kept over time.
type counts struct {
	all, hits   amount
	revalidated int64
}

func (c counts) since(earlier counts) Score {
	all, hits := c.all.less(earlier.all), c.hits.less(earlier.hits)
	// A sampled cache's hits are estimates, which may run ahead within a short span.
	hits = amount{min(hits.requests, all.requests), min(hits.bytes, all.bytes)}
	return Score{
		Requests: all.requests, Hits: hits.requests, Revalidated: min(c.revalidated-earlier.revalidated, hits.requests),
		Bytes: all.bytes, HitBytes: hits.bytes,
		HitRatio: ratio(hits.requests, all.requests), ByteHitRatio: ratio(hits.bytes, all.bytes),
	}
}

func ratio(part, whole int64) float64 {
	if whole <= 0 {
		return 0
	}
	return min(float64(part)/float64(whole), 1)
}

// tally is everything that is counted of one cache.
type tally struct {
	counts
	firstHits, stored, rejected, rightlyRejected amount
	evicted, modified, expired, discarded        int64
	savedMillis                                  int64
}

// bin sums the requests of a batch that had one outcome.
type bin struct {
	amount
	latencyMillis int64
}

// addOutcomes counts each request as weight requests. Sorting into bins first
// keeps branches, which would be mispredicted, out of the loop over requests.
func (t *tally) addOutcomes(requests []policies.Request, outcomes []policies.Outcome, weight int64) {
	var bins [math.MaxUint8 + 1]bin
	var seen policies.Outcome
	for i, outcome := range outcomes[:len(requests)] {
		b := &bins[outcome]
		b.requests++
		b.bytes += requests[i].Size
		b.latencyMillis += int64(requests[i].LatencyMillis)
		seen |= outcome
	}
	for outcome := range bins[:int(seen)+1] {
		if b := &bins[outcome]; b.requests > 0 {
			t.addBin(policies.Outcome(outcome), b.times(weight), b.latencyMillis*weight)
		}
	}
	if seen&policies.Rejected == 0 {
		return
	}
	for i := range requests {
		if outcomes[i]&policies.Rejected != 0 && requests[i].Next == policies.Never {
			t.rightlyRejected.add(oneRequest(requests[i].Size).times(weight))
		}
	}
}

func (t *tally) addBin(outcome policies.Outcome, sum amount, latencyMillis int64) {
	with := func(flag policies.Outcome) amount {
		if outcome&flag == 0 {
			return amount{}
		}
		return sum
	}
	t.hits.add(with(policies.Hit))
	t.firstHits.add(with(policies.FirstHit))
	t.stored.add(with(policies.Stored))
	t.rejected.add(with(policies.Rejected))
	t.revalidated += with(policies.Revalidated).requests
	t.modified += with(policies.Modified).requests
	t.expired += with(policies.Expired).requests
	t.discarded += with(policies.Discarded).requests
	// A revalidation still costs a round trip, so it is not counted as time saved.
	if outcome&(policies.Hit|policies.Revalidated) == policies.Hit {
		t.savedMillis += latencyMillis
	}
}

// setAdmissionMetrics computes the metrics of González-Cañete et al. (2006). A
// rejection is right if the object is not asked for again before it changes,
// and an admission is right if the copy is ever hit.
func (t *tally) setAdmissionMetrics(c *Cache, futureKnown bool) {
	if t.rejected.requests > 0 && !futureKnown {
		return
	}
	worthKeeping := t.all.less(t.rightlyRejected)
	c.NUHR, c.NUBHR = new(ratio(t.hits.requests, worthKeeping.requests)), new(ratio(t.hits.bytes, worthKeeping.bytes))
	if t.rejected.requests > 0 {
		c.ACHR = new(math.Sqrt(ratio(t.rightlyRejected.requests, t.rejected.requests) * ratio(t.firstHits.requests, t.stored.requests)))
		c.ACBHR = new(math.Sqrt(ratio(t.rightlyRejected.bytes, t.rejected.bytes) * ratio(t.firstHits.bytes, t.stored.bytes)))
	}
}
