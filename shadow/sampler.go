package shadow

import (
	"math"

	"github.com/shadowcache/shadowcache/internal/mix"
	"github.com/shadowcache/shadowcache/policies"
)

const (
	// maxSampleObjects bounds a sampled cache at one or two MiB.
	maxSampleObjects = 1 << 15
	// sampleGroups is how many independent parts the error is estimated from.
	sampleGroups = 32
	// sampleT95 is Student's t for a 95% interval from that many parts.
	sampleT95 = 2.04
	// sizeElasticity is the assumed slope of the hit ratio's log-odds against the
	// logarithm of the cache's size. Web traces have about a half.
	sizeElasticity = 0.5
	// sampleRun is how many sampled requests go to the cache at once. The rate
	// is reviewed only between whole runs, so batch boundaries change nothing.
	sampleRun = 256
)

// sampler simulates the objects whose hash falls under a threshold, in a cache
// scaled down alike. It starts with every object and halves the rate whenever it
// holds too many, so a small workload is simulated exactly.
//
// It estimates misses, not hits: hits crowd on a few hot objects, so that one
// more or less in the sample would swing the result, whereas misses are spread.
type sampler struct {
	cache    *policies.Cache
	capacity policies.Capacity // before scaling
	seed     uint64
	halvings uint

	run       []policies.Request
	positions []int // of the run's requests in their batch
	outcomes  []policies.Outcome
	untilRate int // sampled requests until the rate is reviewed

	scaled         tally   // the sample, each request weighted by one over the rate
	cacheable      amount  // all the requests that were offered
	squaredSizes   float64 // of the objects stored, estimated
	misses         amount  // estimated
	groupMisses    [sampleGroups]int64
	evicted        int64 // estimated
	evictedInCache int64
}

func newSampler(spec Spec, options policies.Options) (*sampler, error) {
	cache, err := policies.New(spec.Policy, spec.Capacity, options)
	return &sampler{cache: cache, capacity: spec.Capacity, seed: options.Seed, outcomes: make([]policies.Outcome, sampleRun), untilRate: sampleRun}, err
}

func (s *sampler) hash(key uint64) uint64 { return mix.Salted(key, ^s.seed) }

func (s *sampler) follows(key uint64) bool { return s.hash(key) <= math.MaxUint64>>s.halvings }

func (s *sampler) rate() float64 { return 1 / float64(s.weight()) }

func (s *sampler) weight() int64 { return 1 << s.halvings }

// Replay reports a request outside the sample as a hit, which tells nothing; the statistics come from estimate.
func (s *sampler) Replay(requests []policies.Request, outcomes []policies.Outcome) {
	for i := range requests {
		r := &requests[i]
		outcomes[i] = policies.Hit
		s.cacheable.add(oneRequest(r.Size))
		if !s.follows(r.Key) {
			continue
		}
		s.run, s.positions = append(s.run, *r), append(s.positions, i)
		if s.untilRate--; s.untilRate == 0 {
			s.flush(outcomes)
			s.reviewRate()
		}
	}
	s.flush(outcomes)
}

func (s *sampler) flush(batchOutcomes []policies.Outcome) {
	s.cache.Replay(s.run, s.outcomes)
	s.scaled.addOutcomes(s.run, s.outcomes, s.weight())
	for i := range s.run {
		batchOutcomes[s.positions[i]] = s.outcomes[i]
		if s.outcomes[i]&policies.Hit == 0 {
			s.misses.add(oneRequest(s.run[i].Size).times(s.weight()))
			s.groupMisses[s.hash(s.run[i].Key)%sampleGroups] += s.weight()
		}
		if size := float64(s.run[i].Size); s.outcomes[i]&policies.Stored != 0 {
			s.squaredSizes += size * size * float64(s.weight())
		}
	}
	s.run, s.positions = s.run[:0], s.positions[:0]
	evictedInCache := s.cache.Stats().Evicted
	s.evicted += (evictedInCache - s.evictedInCache) * s.weight()
	s.evictedInCache = evictedInCache
}

func (s *sampler) reviewRate() {
	s.untilRate = sampleRun
	if s.cache.Stats().Objects < maxSampleObjects-2*sampleRun {
		return
	}
	s.halvings++
	for key := range s.cache.Keys() {
		if !s.follows(key) {
			s.cache.Remove(key)
		}
	}
	if s.capacity.Limit > 0 {
		s.cache.Resize(max(s.capacity.Limit>>s.halvings, 1))
	}
}

func (s *sampler) Stats() policies.Stats {
	const requestBytes = 64 + 8 + 1 // in run, positions and outcomes
	stats := s.cache.Stats()
	return policies.Stats{
		Objects: stats.Objects * s.weight(), Used: stats.Used * s.weight(), Evicted: s.evicted,
		StateBytes: stats.StateBytes + sampleRun*requestBytes,
	}
}

func (s *sampler) resetEstimate() {
	s.scaled, s.cacheable, s.squaredSizes, s.misses, s.groupMisses = tally{}, amount{}, 0, amount{}, [sampleGroups]int64{}
}

// estimate brings t up to date. Hits never fall, since they are exported as counters.
func (s *sampler) estimate(t *tally) {
	all, evicted, before, hits := t.all, t.evicted, t.hits, s.cacheable.less(s.misses)
	*t = s.scaled
	t.all, t.evicted, t.hits = all, evicted, amount{max(hits.requests, before.requests), max(hits.bytes, before.bytes)}
	t.savedMillis = int64(float64(t.savedMillis) * float64(t.hits.requests) / float64(max(s.scaled.hits.requests, 1)))
}

// errorPoints is the half-width of a 95% interval for the hit ratio. It has two
// sources: misses differ between groups of objects, and a sample that happens to
// hold more or fewer bytes than its share acts like a cache of another size.
func (s *sampler) errorPoints(t *tally) float64 {
	requests := float64(max(t.all.requests, 1))
	mean, variance := float64(s.misses.requests)/sampleGroups, 0.0
	for _, misses := range s.groupMisses {
		variance += square((float64(misses)-mean)/requests) * sampleGroups / (sampleGroups - 1)
	}
	if stats := s.cache.Stats(); s.capacity.Unit == policies.Bytes && stats.Evicted > 0 && t.stored.bytes > 0 {
		sizeVariance := s.squaredSizes * float64(t.stored.requests) / square(float64(t.stored.bytes)) / float64(max(stats.Objects, 1))
		hitRatio := ratio(t.hits.requests, t.all.requests)
		variance += sizeVariance * square(sizeElasticity*hitRatio*(1-hitRatio))
	}
	return 100 * sampleT95 * math.Sqrt(variance*(1-s.rate()))
}

func square(x float64) float64 { return x * x }
