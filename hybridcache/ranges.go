package hybridcache

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/shadowcache/shadowcache/hybridcache/internal/tail"
)

// MaxRanges is the most ranges that an attribute may have.
const MaxRanges = tail.MaxRanges

// Ranges divides the numbers at rising cut points. Ranges{10, 100} makes three:
// below 10, from 10 to below 100, and from 100. No cut point makes one.
type Ranges []float64

// Number is a type of sample.
type Number interface{ ~int | ~int64 | ~float64 }

// EqualWidth cuts the span from the least sample to the greatest into count
// equal parts. If all samples are equal there is only one range.
func EqualWidth[N Number](samples []N, count int) (Ranges, error) {
	sorted, err := sortedSamples(samples, count)
	if err != nil {
		return nil, err
	}
	least, greatest := sorted[0], sorted[len(sorted)-1]
	var cuts Ranges
	for i := 1; i < count && least < greatest; i++ {
		step := greatest/float64(count) - least/float64(count) // their difference may overflow
		cuts = append(cuts, math.FMA(step, float64(i), least))
	}
	return slices.Compact(cuts), nil
}

// EqualPopulation makes count ranges that hold about as many samples each, which
// loads their filters evenly. It makes fewer if there are too few distinct samples.
func EqualPopulation[N Number](samples []N, count int) (Ranges, error) {
	rest, err := sortedSamples(samples, count)
	if err != nil {
		return nil, err
	}
	var cuts Ranges
	for ; count > 1; count-- {
		// Equal samples cannot be parted, so cut at the nearer end of their run.
		ideal := len(rest) / count
		first, _ := slices.BinarySearch(rest, rest[ideal])
		cut, _ := slices.BinarySearch(rest, math.Nextafter(rest[ideal], math.Inf(1)))
		if first > 0 && (ideal-first <= cut-ideal || cut == len(rest)) {
			cut = first
		}
		if cut == len(rest) {
			break
		}
		cuts, rest = append(cuts, rest[cut]), rest[cut:]
	}
	return cuts, nil
}

func sortedSamples[N Number](samples []N, count int) ([]float64, error) {
	if count < 1 || count > MaxRanges {
		return nil, fmt.Errorf("cannot make %d ranges: want 1 to %d", count, MaxRanges)
	}
	if len(samples) == 0 {
		return nil, errors.New("cannot make ranges from no samples")
	}
	sorted := make([]float64, len(samples))
	for i, sample := range samples {
		if sorted[i] = float64(sample); !finite(sorted[i]) {
			return nil, fmt.Errorf("cannot make ranges: sample %d is %v", i, sample)
		}
	}
	slices.Sort(sorted)
	return sorted, nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Count returns the number of ranges.
func (r Ranges) Count() int { return len(r) + 1 }

// Index returns the range that a number is in, from 0.
func (r Ranges) Index(x float64) int {
	index := 0
	for _, cut := range r { // quicker than a search, whose branches cannot be predicted
		if x >= cut {
			index++
		}
	}
	return index
}

// Bounds returns the least number of a range and the least one above it.
// The outermost bounds are infinite.
func (r Ranges) Bounds(index int) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if index > 0 {
		low = r[index-1]
	}
	if index < len(r) {
		high = r[index]
	}
	return low, high
}

func (r Ranges) validate() error {
	if r.Count() > MaxRanges {
		return fmt.Errorf("%d ranges are too many: want at most %d", r.Count(), MaxRanges)
	}
	for i, cut := range r {
		if !finite(cut) || i > 0 && cut <= r[i-1] {
			return fmt.Errorf("bad cut point %v: want finite numbers, each above the one before", cut)
		}
	}
	return nil
}
