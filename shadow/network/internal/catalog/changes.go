package catalog

import (
	"math"

	"github.com/shadowcache/shadowcache/internal/mix"
)

// Changes is when objects are modified at their origins. In the zero value they never are.
type Changes struct {
	Share    float64 // of the objects change at all
	Every    float64 // each of those changes once in every period of this many seconds,
	Periodic bool    // at the period's start, or else at an unpredictable moment in it
}

// Next returns the first time after now at which an object changes, or +Inf.
func (c Changes) Next(key uint64, now float64) float64 {
	if uniform(key, saltChanging) >= c.Share {
		return math.Inf(1)
	}
	phase := uniform(key, saltPhase)
	for period := math.Floor(now/c.Every - phase); ; period++ {
		moment := period + phase
		if !c.Periodic {
			moment += uniform(mix.Bits(key)+uint64(int64(period)), saltMoment)
		}
		if at := moment * c.Every; at > now {
			return at
		}
	}
}
