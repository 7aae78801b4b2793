package zipf

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestRanksFollowTheDistribution(t *testing.T) {
	const ranks, draws = 50, 200_000
	// The 99.9th percentile of chi-square with 49 degrees of freedom.
	const critical = 85.4
	for _, alpha := range []float64{0, 0.6, 1, 1.2, 2} {
		sampler, random := New(ranks, alpha), rand.New(rand.NewPCG(1, 2))
		var counts [ranks + 1]float64
		for range draws {
			counts[sampler.Rank(random)]++
		}
		total, chiSquare := 0.0, 0.0
		for rank := 1; rank <= ranks; rank++ {
			total += math.Pow(float64(rank), -alpha)
		}
		for rank := 1; rank <= ranks; rank++ {
			want := draws * math.Pow(float64(rank), -alpha) / total
			chiSquare += (counts[rank] - want) * (counts[rank] - want) / want
		}
		if chiSquare > critical {
			t.Errorf("alpha %v: chi-square %.1f exceeds %.1f", alpha, chiSquare, critical)
		}
	}
}
