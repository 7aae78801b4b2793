package modelgraft

import (
	"math"

	"github.com/shadowcache/shadowcache/shadow/network/internal/ttl"
)

const (
	// window is the number of batches that the steady-state monitor looks at.
	window = 6
	// The paper's thresholds: a node is steady when its figures move by under
	// steadyDrift of their value, and the network when steadyShare of its nodes are.
	steadyDrift = 5e-3
	steadyShare = 0.75
	// noiseMargin is how many standard errors a difference may owe to chance.
	noiseMargin = 2
	// worstNode is how many times the tolerance any one cache may be off.
	worstNode = 3
)

// estimate is the mean of a figure over batches, with its standard error.
type estimate struct{ mean, noise float64 }

func estimateOf(batches []*ttl.Load, figure func(*ttl.Load) float64) estimate {
	n := float64(len(batches))
	var mean, squares float64
	for _, batch := range batches {
		mean += figure(batch) / n
	}
	for _, batch := range batches {
		squares += (figure(batch) - mean) * (figure(batch) - mean)
	}
	return estimate{mean, math.Sqrt(squares / (n - 1) / n)}
}

func hitRatioOf(node int) func(*ttl.Load) float64 {
	return func(load *ttl.Load) float64 { return load.Nodes[node].HitRatio() }
}

func heldBy(node int) func(*ttl.Load) float64 {
	return func(load *ttl.Load) float64 { return load.Nodes[node].Main.Held }
}

// steady reports whether the transient is over: at enough nodes, neither hit
// ratio nor contents differ between the two halves of the last window.
func steady(network *ttl.Network, batches []*ttl.Load) bool {
	if len(batches) < window {
		return false
	}
	recent := batches[len(batches)-window:]
	level := func(figure func(*ttl.Load) float64) bool {
		early, late := estimateOf(recent[:window/2], figure), estimateOf(recent[window/2:], figure)
		return math.Abs(late.mean-early.mean) <= steadyDrift*late.mean+noiseMargin*math.Hypot(early.noise, late.noise)
	}
	count := 0.0
	for _, node := range network.Cached {
		if level(hitRatioOf(node)) && level(heldBy(node)) {
			count++
		}
	}
	return count >= steadyShare*float64(len(network.Cached))
}

// consistent reports whether the caches hold their capacities: on average to
// within the tolerance, as in the paper, and each of them nearly so. The part
// of a gap that the measurement's own noise explains is not held against it.
func consistent(network *ttl.Network, batches []*ttl.Load, tolerance float64) bool {
	load, worst := mean(network, batches), 0.0
	average := meanOverCaches(network, func(node int) float64 {
		noise := estimateOf(batches, heldBy(node)).noise / float64(network.NodeCaches[node].Size.Limit)
		worst = max(worst, network.Gap(load, node)-noiseMargin*noise)
		return network.Gap(load, node) - noise
	})
	return average <= tolerance && worst <= worstNode*tolerance
}

func mean(network *ttl.Network, batches []*ttl.Load) *ttl.Load {
	return sum(network, batches, 1/float64(len(batches)))
}

// meanOverCaches averages a figure over the nodes that have a cache and traffic.
func meanOverCaches(network *ttl.Network, figure func(node int) float64) float64 {
	total := 0.0
	for _, node := range network.Cached {
		total += figure(node)
	}
	return total / float64(len(network.Cached))
}
