package network_test

import (
	"testing"

	"github.com/shadowcache/shadowcache/shadow/network"
)

func TestConsistencyByHand(t *testing.T) {
	// Both leaves and the root hold x when it changes, at 20 s.
	lines := []string{
		get(0, "a", "x", 1000), get(5, "b", "x", 1000),
		get(20, "a", "x", 2000), get(24, "a", "x", 2000), get(31, "b", "x", 2000), get(100, "b", "x", 2000),
	}
	for _, c := range []struct {
		settings string
		fetches  int64
		want     network.Consistency
	}{
		{"method: none", 1, network.Consistency{StaleServes: 4, MaxStaleSeconds: 80}},
		// The copy at b expires with the root's, at 30 s, not 30 s after b took it.
		{"method: ttl, ttl: 30s", 2, network.Consistency{StaleServes: 2, MaxStaleSeconds: 4, ValidationMessages: 2}},
		{"method: ttl, ttl: 0s", 2, network.Consistency{ValidationMessages: 8}},
		// Three copies are polled at 22 s, then all three again at 44, 66 and 88 s.
		{"method: polling, interval: 22s", 2, network.Consistency{StaleServes: 1, PollMessages: 24}},
		{"method: polling, interval: 0s", 2, network.Consistency{ValidationMessages: 8}},
		{"method: invalidation", 2, network.Consistency{InvalidationMessages: 6}},
		{"method: invalidation, delta: 5s", 2, network.Consistency{StaleServes: 2, MaxStaleSeconds: 4, InvalidationMessages: 6}},
		{"method: leases, lease: 60s, delta: 2s", 2, network.Consistency{StaleServes: 1, InvalidationMessages: 6, ValidationMessages: 2}},
		// The leases have run out by 20 s, so the origin owes no word; 31 and 100 s each renew one.
		{"method: leases, lease: 10s", 2, network.Consistency{ValidationMessages: 4}},
	} {
		r := onLog(t, lines, "consistency={"+c.settings+"}")
		got, want := *r.Consistency, c.want
		want.Method, want.StaleRatio = got.Method, float64(want.StaleServes)/6
		want.ControlMessages = want.ValidationMessages + want.PollMessages + want.InvalidationMessages
		if got != want || r.OriginRequests != c.fetches {
			t.Errorf("%s: %d fetches, want %d\n got %+v\nwant %+v", c.settings, r.OriginRequests, c.fetches, got, want)
		}
	}
}

func TestTheOriginNotifiesACacheThatHasEvicted(t *testing.T) {
	lines := []string{get(0, "a", "x", 1000), get(1, "a", "y", 1000), get(2, "b", "x", 2000)}
	r := onLog(t, lines, "topology.tree.sizes=[none, 1obj]", "consistency.method=invalidation")
	if r.Consistency.InvalidationMessages != 2 {
		t.Errorf("%d messages, want 2", r.Consistency.InvalidationMessages)
	}
}

func TestStalenessKeepsItsBound(t *testing.T) {
	const scenario = `
version: 1
topology: {tree: {levels: 3}}
caches: {size: 500kB}
workload:
  zipf: {objects: 300, alpha: 0.8, size_sigma: 1, rate: 1, requests: 8000}
  changes: {share: 70%, every: 2m}
`
	bounds := map[string]float64{
		"method: ttl, ttl: 20s": 20, "method: polling, interval: 20s": 20, "method: ttl, ttl: 0s": 0,
		"method: invalidation": 0, "method: invalidation, delta: 7s": 7,
		"method: leases, lease: 40s": 0, "method: leases, lease: 40s, delta: 7s": 7, "method: leases, lease: 3s, delta: 1h": 3,
	}
	for _, feature := range []string{"caches.decision=lcd", "caches.decision=2-lru", "caches.cooperation=query", "caches.chunk=4kB", "caches.static.share=0.5", "caches.mode=hybrid"} {
		for settings, bound := range bounds {
			c := run(t, scenario, feature, "consistency={"+settings+"}").Consistency
			if c.MaxStaleSeconds > bound+1e-9 || c.MaxStaleSeconds < bound/2 || (c.StaleServes == 0) != (bound == 0) {
				t.Errorf("%s with %s: %d stale serves, by up to %g s; want close to %g s and no more", settings, feature, c.StaleServes, c.MaxStaleSeconds, bound)
			}
		}
	}
}

func TestAnEndlessLeaseIsInvalidation(t *testing.T) {
	small := []string{"sweep=null", "workload.zipf.requests=5e4", "consistency.lease=1000d"}
	leases, invalidation := run(t, "cdnsim-consistency", small...), run(t, "cdnsim-consistency", append(small, "consistency.method=invalidation")...)
	leases.Consistency.Method = "invalidation"
	if *leases.Consistency != *invalidation.Consistency || hitsByNode(leases) != hitsByNode(invalidation) || leases.Consistency.StaleServes == 0 {
		t.Errorf("leases give %+v, and invalidation %+v", leases.Consistency, invalidation.Consistency)
	}
}
