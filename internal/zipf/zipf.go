// Package zipf draws ranks from a Zipf distribution in constant time and
// memory, by Hörmann and Derflinger's rejection-inversion. Unlike rand.Zipf it
// accepts exponents of 1 and below, which is where web traffic lies.
package zipf

import (
	"math"
	"math/rand/v2"
)

// Sampler draws rank k of 1..n with probability proportional to k^-alpha.
// It holds no random state, so goroutines may share one.
type Sampler struct {
	n, alpha  float64
	low, high float64 // the hat function's integral at both ends
	squeeze   float64 // a draw this close to its rank is accepted untested
}

// New returns a sampler for n >= 1 ranks and an exponent alpha >= 0.
func New(n int64, alpha float64) *Sampler {
	s := &Sampler{n: float64(n), alpha: alpha}
	s.low = s.area(1.5) - 1
	s.high = s.area(s.n + 0.5)
	s.squeeze = 2 - s.areaInverse(s.area(2.5)-math.Pow(2, -alpha))
	return s
}

// Rank draws one rank.
func (s *Sampler) Rank(random *rand.Rand) int64 {
	for {
		area := s.low + random.Float64()*(s.high-s.low)
		x := s.areaInverse(area)
		rank := min(max(math.Floor(x+0.5), 1), s.n)
		if rank-x <= s.squeeze || area >= s.area(rank+0.5)-math.Pow(rank, -s.alpha) {
			return int64(rank)
		}
	}
}

// area is the integral of t^-alpha from 1 to x.
func (s *Sampler) area(x float64) float64 {
	if s.alpha == 1 {
		return math.Log(x)
	}
	return math.Expm1((1-s.alpha)*math.Log(x)) / (1 - s.alpha)
}

func (s *Sampler) areaInverse(area float64) float64 {
	if s.alpha == 1 {
		return math.Exp(area)
	}
	return math.Exp(math.Log1p(max(area*(1-s.alpha), -1)) / (1 - s.alpha))
}
