package policies

import (
	"math"
	"slices"
	"testing"
)

func TestSeedDecidesRandomChoices(t *testing.T) {
	requests := zipfTrace(1, 5000, 2000)
	for i := range requests {
		requests[i].Size += 500 // or climb-s would hardly ever climb
	}
	for policy, admission := range map[string]string{
		"random": "", "climb-c": "", "climb-s": "", "lhd": "", "hyperbolic": "", "belady-size:samples=4": "", "lru": "probabilistic",
	} {
		run := func(seed uint64) []Outcome {
			options := admitting(admission)
			options.Seed = seed
			return replay(newCache(t, policy, Capacity{Limit: 60_000}, options), requests)
		}
		if !slices.Equal(run(1), run(1)) || slices.Equal(run(1), run(2)) {
			t.Errorf("%s %s does not follow its seed", policy, admission)
		}
	}
}

// chanceOfEviction is how often a last request evicts key, over many seeds.
func chanceOfEviction(t *testing.T, policy string, limit int64, key uint64, requests ...Request) float64 {
	const trials = 3000
	evictions := 0
	for seed := range uint64(trials) {
		cache := newCache(t, policy, objects(limit), Options{Seed: seed})
		if replay(cache, append(requests, Request{Key: 99})); !cache.Contains(key) {
			evictions++
		}
	}
	return float64(evictions) / trials
}

func TestRandomEvictsUniformly(t *testing.T) {
	for key := range uint64(5) {
		if got := chanceOfEviction(t, "random", 5, key, scan(0, 5)...); math.Abs(got-0.2) > 0.03 {
			t.Errorf("key %d is evicted with chance %.3f", key, got)
		}
	}
}

// The second object has a quarter of the first's worth. If it climbs, the first
// is evicted. Objects that have left the cache must no longer set the scale.
func TestClimbChances(t *testing.T) {
	upper, lower := Request{Key: 1, Size: 536 * 6, LatencyMillis: 80}, Request{Key: 2, LatencyMillis: 20}
	small, large := Request{Key: 1, Size: 100}, Request{Key: 2, Size: 400}
	for policy, requests := range map[string][]Request{
		"climb-c":              {{Size: 1 << 30}, {Op: Delete}, upper, lower, lower},
		"climb-c:cost=latency": {{LatencyMillis: 9999}, {Op: Delete}, upper, lower, {Key: 2, LatencyMillis: 1}},
		"climb-s":              {{Size: 1}, {Op: Delete}, small, large, large},
	} {
		if got := chanceOfEviction(t, policy, 2, 1, requests...); math.Abs(got-0.25) > 0.03 {
			t.Errorf("%s: climbed with chance %.3f, want 0.25", policy, got)
		}
	}
}

func TestBeladyBoundsEveryPolicy(t *testing.T) {
	requests := zipfTrace(1, 10_000, 2000)
	hits := func(policy string, capacity Capacity) float64 {
		return share(replay(newCache(t, policy, capacity, Options{}), requests), Hit)
	}
	bytes := Capacity{Limit: 30_000}
	byObjects, byBytes := hits("belady", objects(100)), hits("belady-size", bytes)
	for _, policy := range builtinNames {
		if hits(policy, objects(100)) > byObjects || hits(policy, bytes) > byBytes {
			t.Errorf("%s beats a bound", policy)
		}
	}
}

// With a sample as large as the cache, each victim has the greatest weight times wait.
func TestBeladySizeMatchesItsModel(t *testing.T) {
	m := &model{Capacity: Capacity{Limit: 12_000}}
	m.rules = anyLeast(func(m *model, o *object) float64 {
		if o.Next == Never {
			return math.Inf(-1)
		}
		return float64(m.now-o.Next) * float64(o.weight)
	})(m)
	cache := newCache(t, "belady-size:samples=4096", m.Capacity, Options{OnEvict: func(key uint64) { m.actual = append(m.actual, key) }})
	for i, r := range zipfTrace(1, 5000, 300) {
		if cache.Access(&r) != m.access(r) || !slices.Equal(m.actual, m.evicted) {
			t.Fatalf("request %d: victims %v, want %v", i, m.actual, m.evicted)
		}
		m.actual, m.evicted = nil, nil
	}
}

// On a loop that is too long for the cache, age predicts a hit, which no first guess assumes.
func TestLHDLearnsALoop(t *testing.T) {
	hits := func(policy string) (last float64) {
		cache := newCache(t, policy, objects(3000), Options{})
		for range 25 {
			last = share(replay(cache, scan(0, 6000)), Hit)
		}
		return last
	}
	if learned, guessed := hits("lhd:interval=6000"), hits("lhd"); learned < 0.4 || learned < guessed+0.1 {
		t.Errorf("hit ratio %.3f with learning and %.3f without; the best possible is 0.5", learned, guessed)
	}
}
