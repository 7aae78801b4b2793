package tally

import "math"

// A bucket is named by a float's exponent and its first mantissa bits, which
// needs no logarithm. 7 bits keep a bucket under 0.8% wide.
const (
	mantissaBits = 7
	bucketShift  = 52 - mantissaBits

	shortest = 1.0 / (1 << 20) // about a microsecond; anything less shares its bucket
	longest  = 1 << 20         // about twelve days; likewise
)

// Histogram is a distribution of durations in seconds.
type Histogram struct {
	buckets []bucket
	total   bucket
}

type bucket struct{ count, sum float64 }

func (b *bucket) add(other bucket) { b.count, b.sum = b.count+other.count, b.sum+other.sum }

func bucketOf(seconds float64) int {
	return int((math.Float64bits(min(max(seconds, shortest), longest)) - math.Float64bits(shortest)) >> bucketShift)
}

// Add records one duration.
func (h *Histogram) Add(seconds float64) { h.put(bucketOf(seconds), bucket{1, seconds}) }

func (h *Histogram) put(i int, b bucket) {
	if i >= len(h.buckets) {
		h.buckets = append(h.buckets, make([]bucket, i+1-len(h.buckets))...)
	}
	h.buckets[i].add(b)
	h.total.add(b)
}

func (h *Histogram) merge(other *Histogram) {
	for i, b := range other.buckets {
		h.put(i, b)
	}
}

// Mean returns the exact mean.
func (h *Histogram) Mean() float64 { return Ratio(h.total.sum, h.total.count) }

// Steps yields, for each bucket in use, its mean duration and the share of
// all durations that fall in it or below.
func (h *Histogram) Steps(yield func(seconds, share float64) bool) {
	seen := 0.0
	for _, b := range h.buckets {
		if seen += b.count; b.count > 0 && !yield(b.sum/b.count, seen/h.total.count) {
			return
		}
	}
}

// Quantile returns the duration that a share of all durations do not exceed.
func (h *Histogram) Quantile(share float64) float64 {
	for seconds, reached := range h.Steps {
		if reached >= share {
			return seconds
		}
	}
	return 0
}
