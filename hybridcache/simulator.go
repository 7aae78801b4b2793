package hybridcache

import (
	"github.com/shadowcache/shadowcache/hybridcache/internal/sim"
	"github.com/shadowcache/shadowcache/policies"
)

// ErrNoHybridForm is matched by the error of [NewSimulator] for a policy, or a
// parameter of one, that only an exact cache can simulate.
var ErrNoHybridForm = sim.ErrNoForm

// SimulatorOptions are the optional settings of a [Simulator].
type SimulatorOptions struct {
	Seed uint64 // decides which objects are mistaken for each other
}

// Simulator approximates a [policies.Cache] in a few bytes an object. It starts
// tiny and grows with what it holds, and keeps sizes, expiry times and versions
// only once its capacity or a request needs them. The same seed and requests
// always give the same outcomes. It is not safe for concurrent use.
type Simulator struct{ cache *sim.Cache }

// NewSimulator returns an empty cache. The policies with a hybrid form are fifo,
// lru, clock, sieve, s3fifo and lfuda, and gds and gdsf unless their cost is latency.
func NewSimulator(spec policies.Spec, capacity policies.Capacity, options SimulatorOptions) (*Simulator, error) {
	cache, err := sim.New(spec, capacity, options.Seed)
	if err != nil {
		return nil, err
	}
	return &Simulator{cache}, nil
}

// Access applies one request. A negative size counts as 0.
func (s *Simulator) Access(r *policies.Request) policies.Outcome { return s.cache.Access(r) }

// Replay does [Simulator.Access] for each request in turn, only faster, and
// writes what happened to outcomes, which must be at least as long.
func (s *Simulator) Replay(requests []policies.Request, outcomes []policies.Outcome) {
	s.cache.Replay(requests, outcomes)
}

// Stats describes the cache now, in constant time.
func (s *Simulator) Stats() policies.Stats { return s.cache.Stats() }

// FalsePositiveRate returns the chance that a request for an object that the
// cache has never seen is now taken for one that it has.
func (s *Simulator) FalsePositiveRate() float64 { return s.cache.FalsePositiveRate() }
