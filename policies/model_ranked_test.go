package policies

import (
	"cmp"
	"math"
	"slices"
)

var models = map[string]func(*model) rules{
	"fifo":          byScore(func(o *object) float64 { return float64(o.stored) }),
	"lru":           byScore(func(*object) float64 { return 0 }),
	"lfu":           byScore(func(o *object) float64 { return float64(o.uses) }),
	"size:ties=lru": byScore(func(o *object) float64 { return -float64(o.Size) }),
	"belady":        byScore(func(o *object) float64 { return -float64(o.Next) }),

	"size": anyLeast(func(_ *model, o *object) float64 { return -float64(o.Size) }),
	// A sample as large as the cache makes this one deterministic.
	"hyperbolic:samples=4096": anyLeast(func(m *model, o *object) float64 { return float64(o.uses) / float64(m.now-o.stored) }),

	"lfuda":             inflating(func(o *object) float64 { return float64(o.uses) }),
	"gds":               inflating(func(o *object) float64 { return 1 / o.bytes() }),
	"gds:cost=packets":  inflating(func(o *object) float64 { return (2 + float64(o.Size)/536) / o.bytes() }),
	"gdsf":              inflating(func(o *object) float64 { return float64(o.uses) / o.bytes() }),
	"gdsf:cost=latency": inflating(func(o *object) float64 { return float64(o.uses) * max(float64(o.LatencyMillis), 1) / o.bytes() }),
	"gdstar":            inflating(func(o *object) float64 { return math.Pow(float64(o.uses)/o.bytes(), 2) }),

	"climb":                 climbModel(false),
	"climb:enter=top":       climbModel(true),
	"climb-c:cost=constant": climbModel(false),
	"clock":                 clockModel,
	"sieve":                 sieveModel,
	"s3fifo":                s3fifoModel(0.1, 0.9, 2),
	"2q":                    twoQModel,
	"arc":                   arcModel,
	"slru":                  slruModel(4),
	"slru:segments=2":       slruModel(2),
	"lirs":                  lirsModel(0.01),
	"lirs:cold=0.2":         lirsModel(0.2),
	"wtinylfu":              wTinyLFUModel(0.01),
	"wtinylfu:window=0.2":   wTinyLFUModel(0.2),

	"s3fifo:small=0.3:ghost=0.1:promote=1": s3fifoModel(0.3, 0.1, 1),
}

func (o *object) bytes() float64 { return float64(max(o.Size, 1)) }

// least breaks ties by recency.
func (l list) least(score func(*object) float64) *object {
	return slices.MinFunc(l, func(a, b *object) int {
		return cmp.Or(cmp.Compare(score(a), score(b)), cmp.Compare(a.lastUse, b.lastUse))
	})
}

func byScore(score func(*object) float64) func(*model) rules {
	return func(m *model) rules { return rules{victim: func() *object { return m.held.least(score) }} }
}

// anyLeast accepts the real cache's victim if no object has a lower score.
func anyLeast(score func(*model, *object) float64) func(*model) rules {
	return func(m *model) rules {
		return rules{victim: func() *object {
			least := m.held.least(func(o *object) float64 { return score(m, o) })
			if len(m.evicted) < len(m.actual) {
				if o := m.held.find(m.actual[len(m.evicted)]); o != nil && score(m, o) == score(m, least) {
					return o
				}
			}
			return least
		}}
	}
}

func inflating(value func(*object) float64) func(*model) rules {
	return func(m *model) rules {
		inflation := 0.0
		rank := func(o *object) { o.priority = inflation + value(o) }
		return rules{insert: rank, hit: rank, victim: func() *object {
			o := m.held.least(func(o *object) float64 { return o.priority })
			inflation = o.priority
			return o
		}}
	}
}
