package shadow

import (
	"time"

	"github.com/shadowcache/shadowcache/policies"
)

// Config describes an [Engine]. Only Caches is needed.
type Config struct {
	Caches []Spec
	// Real is the cache that made the traffic. The engine always simulates its twin.
	Real *Real
	// Filter is "none" (or empty), "ircache" or "ircache-literal".
	Filter string
	Seed   uint64
	// Workers is how many caches are simulated at once; 0 uses every core.
	// Results never depend on it.
	Workers int

	// Requests fill the caches without being counted until both limits are passed.
	WarmupRequests int64
	WarmupTime     time.Duration
	// Future, from [Survey], lets offline policies run and completes the admission metrics.
	Future *Future

	// Interval is the step of the time series; 0 chooses it from the traffic's span.
	Interval time.Duration
	// WallClock says that entries happen now, so that a window ends at the
	// present rather than at the last entry.
	WallClock bool
	// Explain keeps track of why requests miss, for about 3 MiB and 100 ns a request.
	Explain bool
	// MemoryLimit is what the caches' state may never pass in sum; 0 is no limit.
	// [Results.Notes] says what was given up to keep it.
	MemoryLimit int64
}

// Real describes the cache whose traffic is mirrored.
type Real struct {
	Policy    policies.Spec
	Capacity  policies.Capacity
	Admission policies.AdmissionSpec
	// Nearest says that Policy only resembles the real one.
	Nearest bool
}

func (r *Real) twin() Spec {
	return Spec{Policy: r.Policy, Capacity: r.Capacity, Mode: Exact, Admission: r.Admission}
}
