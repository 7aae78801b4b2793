package shadow

import (
	"cmp"
	"math"
	"slices"

	"github.com/shadowcache/shadowcache/policies"
)

const (
	// minGainPoints is the least difference that is worth acting on, however sure.
	minGainPoints = 0.5
	// hybridErrorPoints is allowed for a hybrid whose exact twin is not there to check it.
	hybridErrorPoints = 2
	// worthwhileShare of the best gain is what a smaller cache must reach to be advised instead.
	worthwhileShare = 0.8
	// sameSpanSlack is the share of requests by which two caches that are compared may differ.
	sameSpanSlack = 0.01
)

// compare fills in everything that relates one cache to another.
func (r *Results) compare() {
	baseline := r.Cache(r.Baseline)
	if r.Advice = nil; baseline == nil {
		return
	}
	base := baseline.Current()
	for i := range r.Caches {
		c := &r.Caches[i]
		c.FromExact, c.Gain = r.fromExact(c), nil
		switch score := c.Current(); {
		case c.Standing == Warming, score.Requests < minWarmRequests, !sameSpan(score, base):
			c.Standing = Warming
		case c == baseline:
			c.Standing = Baseline
		default:
			c.Gain = new(distance(score, base))
			c.Standing = judge(c, base, baseline.errorPoints())
		}
	}
	r.advise(baseline)
}

func (r *Results) fromExact(c *Cache) *Distance {
	twin := slices.IndexFunc(r.Caches, func(other Cache) bool { return other.Mode == Exact && other.sameCacheAs(c) })
	if c.Mode == Exact || twin < 0 || !sameSpan(c.Current(), r.Caches[twin].Current()) {
		return nil
	}
	return new(distance(c.Current(), r.Caches[twin].Current()))
}

func (c *Cache) sameCacheAs(other *Cache) bool {
	return c.Policy == other.Policy && c.Size() == other.Size() && c.Admission == other.Admission
}

// sameSpan is false when one cache joined after the window began.
func sameSpan(a, b Score) bool {
	return math.Abs(float64(a.Requests-b.Requests)) <= sameSpanSlack*float64(b.Requests)
}

func distance(from, to Score) Distance {
	return Distance{HitRatioPoints: 100 * (from.HitRatio - to.HitRatio), ByteHitRatioPoints: 100 * (from.ByteHitRatio - to.ByteHitRatio)}
}

// errorPoints is how far the mode may have put the hit ratio from the exact one.
func (c *Cache) errorPoints() float64 {
	switch {
	case c.FromExact != nil:
		return math.Abs(c.FromExact.HitRatioPoints)
	case c.Mode == Hybrid:
		return hybridErrorPoints
	}
	return c.SampleErrorPoints
}

// judge asks for a difference beyond two standard errors, taking the two scores
// as independent, which overstates the noise, plus the error of the modes.
func judge(c *Cache, base Score, baseErrorPoints float64) Standing {
	score := c.Current()
	variance := (score.HitRatio*(1-score.HitRatio) + base.HitRatio*(1-base.HitRatio)) / float64(score.Requests)
	margin := max(minGainPoints, 2*100*math.Sqrt(variance)) + c.errorPoints() + baseErrorPoints
	switch gain := distance(score, base).HitRatioPoints; {
	case gain > margin:
		return Better
	case gain < -margin:
		return Worse
	}
	return TooClose
}

// advise names the best cache that is no larger than the baseline, and then the
// smallest larger one that has most of what there is to gain.
func (r *Results) advise(baseline *Cache) {
	if baseline.Standing == Warming {
		return
	}
	present := baseline.Current()
	if r.Twin != nil && r.Observed != nil {
		present = r.Observed.Current()
	}
	var candidates []*Cache
	for i := range r.Caches {
		if c := &r.Caches[i]; c.Standing == Better && r.canApply(c, baseline) && judge(c, present, 0) == Better {
			candidates = append(candidates, c)
		}
	}
	// By size and then best first, so that the first to pass a test is the one to advise.
	slices.SortStableFunc(candidates, func(a, b *Cache) int {
		return cmp.Or(cmp.Compare(max(a.Capacity, baseline.Capacity), max(b.Capacity, baseline.Capacity)), cmp.Compare(b.Current().HitRatio, a.Current().HitRatio))
	})
	bestGain := 0.0
	for _, c := range candidates {
		bestGain = max(bestGain, c.Gain.HitRatioPoints)
	}
	advised := present
	for i, c := range candidates {
		free, enough := i == 0 && c.Capacity <= baseline.Capacity, c.Gain.HitRatioPoints >= worthwhileShare*bestGain
		if (free || enough) && judge(c, advised, 0) == Better {
			r.Advice, advised = append(r.Advice, Advice{Cache: c.ID, Gain: distance(c.Current(), present)}), c.Current()
		}
		if enough {
			return
		}
	}
}

// canApply reports whether a real cache could be set up like c, and no exact twin speaks for it.
func (r *Results) canApply(c, baseline *Cache) bool {
	policy, err := policies.ParseSpec(c.Policy)
	return err == nil && !policy.Offline() && c.Capacity > 0 && c.CapacityUnit == baseline.CapacityUnit && c.FromExact == nil &&
		(r.Twin == nil || c.Admission == "" || c.Admission == baseline.Admission)
}
