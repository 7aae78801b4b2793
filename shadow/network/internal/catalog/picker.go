package catalog

import "sort"

// Picker draws an index with probability proportional to its weight.
type Picker struct{ bounds []float64 }

// Reset forgets all weights.
func (p *Picker) Reset() { p.bounds = p.bounds[:0] }

// Add gives the next index a weight.
func (p *Picker) Add(weight float64) { p.bounds = append(p.bounds, p.Total()+weight) }

// Total sums the weights.
func (p *Picker) Total() float64 {
	if len(p.bounds) == 0 {
		return 0
	}
	return p.bounds[len(p.bounds)-1]
}

// Pick turns a uniform number in [0, 1) into an index.
func (p *Picker) Pick(u float64) int {
	target := u * p.Total()
	return sort.Search(len(p.bounds)-1, func(i int) bool { return p.bounds[i] > target })
}

// PickFor always gives the same index for the same key.
func (p *Picker) PickFor(key uint64) int { return p.Pick(uniform(key, saltPick)) }
