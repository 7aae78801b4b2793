package shadow

import (
	"slices"
	"testing"
)

type scored struct {
	id       string
	hitRatio float64
	requests int64
	warming  bool
}

func compared(observed float64, caches ...scored) Results {
	r := Results{Baseline: caches[0].id, Twin: &Twin{ID: caches[0].id}, Observed: &Record{Score: Score{Requests: caches[0].requests, HitRatio: observed}}}
	for _, s := range caches {
		c := must(newModel(specsOf(s.id)[0], &Config{Future: new(Future)})).result(true)
		if c.Score = (Score{Requests: s.requests, HitRatio: s.hitRatio}); !s.warming {
			c.Standing = ""
		}
		r.Caches = append(r.Caches, c)
	}
	r.compare()
	return r
}

func TestAdvice(t *testing.T) {
	const n = 1_000_000
	twin := scored{"lru/1GiB/exact", 0.40, n, false}
	for _, c := range []struct {
		name     string
		observed float64
		caches   []scored
		standing Standing // of the last cache
		want     []string
	}{
		{"a free gain, then the smallest size with most of the rest", 0.4, []scored{twin,
			{"sieve/1GiB/exact", 0.43, n, false}, {"gdsf/1GiB/exact", 0.45, n, false}, {"gdsf/2GiB/exact", 0.50, n, false},
			{"gdsf/4GiB/exact", 0.58, n, false}, {"gdsf/16GiB/exact", 0.60, n, false},
		}, Better, []string{"gdsf/1GiB/exact", "gdsf/4GiB/exact"}},
		{"too small a gain", 0.4, []scored{twin, {"gdsf/1GiB/exact", 0.404, n, false}}, TooClose, nil},
		{"too few requests for that gain", 0.4, []scored{{twin.id, 0.40, 2000, false}, {"gdsf/1GiB/exact", 0.42, 2000, false}}, TooClose, nil},
		{"within a lone hybrid's error", 0.4, []scored{twin, {"gdsf/1GiB/hybrid", 0.42, n, false}}, TooClose, nil},
		{"worse", 0.4, []scored{twin, {"fifo/1GiB/exact", 0.35, n, false}}, Worse, nil},
		{"still filling", 0.4, []scored{twin, {"lru/16GiB/exact", 0.6, n, true}}, Warming, nil},
		{"joined late", 0.4, []scored{twin, {"lru/16GiB/exact", 0.6, n / 2, false}}, Warming, nil},
		{"the twin is still filling", 0.4, []scored{{twin.id, 0.4, n, true}, {"gdsf/1GiB/exact", 0.6, n, false}}, Better, nil},
		{"the real cache beats it", 0.5, []scored{twin, {"gdsf/1GiB/exact", 0.45, n, false}}, Better, nil},
		{"no real cache can be so", 0.4, []scored{twin, {"belady/1GiB/exact", 0.6, n, false}, {"lru/unlimited/exact", 0.7, n, false}}, Better, nil},
		{"exact speaks for its hybrid", 0.4, []scored{twin, {"gdsf/1GiB/exact", 0.45, n, false}, {"gdsf/1GiB/hybrid", 0.46, n, false}}, Better, []string{"gdsf/1GiB/exact"}},
	} {
		r := compared(c.observed, c.caches...)
		var got []string
		for _, advice := range r.Advice {
			got = append(got, advice.Cache)
		}
		if standing := r.Caches[len(r.Caches)-1].Standing; standing != c.standing || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %s and %v; want %s and %v", c.name, standing, got, c.standing, c.want)
		}
	}
}
