package ttl

import "slices"

const (
	// memory is how many earlier trials are used: enough for the levels of a deep tree.
	memory = 8
	// ridge keeps nearly parallel trials, and noisy ones, from getting wild weights.
	ridge = 1e-3
	// outgrown is how many times the present squared error an earlier trial may have.
	// Beyond that it is too far away for a straight line to hold.
	outgrown = 400
)

// trial is the logarithms of all characteristic times, and of the shortfalls that they gave.
type trial struct{ times, misses []float64 }

// history is Anderson's acceleration. Under LCD, a longer time at a parent
// fills its child and a longer one at the child empties its parent, so caches
// that are each corrected alone circle the solution without nearing it.
type history struct{ trials []trial }

// blend remembers a trial, and returns the mixture of it and earlier ones that would miss by least.
func (h *history) blend(latest trial) trial {
	h.trials = slices.DeleteFunc(h.trials, func(t trial) bool {
		return dot(t.misses, t.misses) > outgrown*dot(latest.misses, latest.misses)
	})
	best := trial{slices.Clone(latest.times), slices.Clone(latest.misses)}
	steps := make([]trial, len(h.trials))
	for i, t := range h.trials {
		steps[i] = trial{slices.Clone(t.times), slices.Clone(t.misses)}
		steps[i].add(latest, -1)
	}
	for i, weight := range leastSquares(steps, latest.misses) {
		best.add(steps[i], weight)
	}
	h.trials = append(h.trials[max(len(h.trials)+1-memory, 0):], latest)
	return best
}

func (t trial) add(other trial, scale float64) {
	addScaled(t.times, other.times, scale)
	addScaled(t.misses, other.misses, scale)
}

// leastSquares returns the weights of the steps that best cancel the misses, by Gauss-Jordan elimination.
func leastSquares(steps []trial, misses []float64) []float64 {
	n := len(steps)
	rows := make([][]float64, n)
	for i, a := range steps {
		for _, b := range steps {
			rows[i] = append(rows[i], dot(a.misses, b.misses))
		}
		rows[i] = append(rows[i], -dot(a.misses, misses))
		rows[i][i] += ridge * (rows[i][i] + dot(misses, misses))
	}
	for i, pivot := range rows {
		for j, row := range rows {
			if j != i {
				addScaled(row, pivot, -row[i]/pivot[i])
			}
		}
	}
	weights := make([]float64, n)
	for i, row := range rows {
		weights[i] = row[n] / row[i]
	}
	return weights
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func addScaled(to, from []float64, scale float64) {
	for i := range to {
		to[i] += from[i] * scale
	}
}
