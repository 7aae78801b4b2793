package workload

import (
	"slices"
	"testing"
)

func draw(config Config, count int) []int64 {
	generator, ids := New(config), make([]int64, count)
	for i := range ids {
		ids[i] = generator.NextObject().ID
	}
	return ids
}

func TestTheSeedDecidesTheTraffic(t *testing.T) {
	other := Default()
	other.Seed++
	if !slices.Equal(draw(Default(), 100), draw(Default(), 100)) || slices.Equal(draw(Default(), 100), draw(other, 100)) {
		t.Error("want equal traffic from equal seeds only")
	}
}

func TestLocalityIsTheShareOfRepeats(t *testing.T) {
	config := Default()
	config.Objects, config.Alpha, config.Locality = 1<<40, 0, 0.3
	ids := draw(config, 50_000)
	distinct := len(slices.Compact(slices.Sorted(slices.Values(ids))))
	if share := 1 - float64(distinct)/float64(len(ids)); share < 0.29 || share > 0.31 {
		t.Errorf("repeats are %.3f of the requests; want 0.3", share)
	}
}

func TestSizesAreHeavyTailed(t *testing.T) {
	sizes := make([]int64, 100_000)
	var total, topPercent int64
	for i := range sizes {
		sizes[i] = Default().Object(int64(i + 1)).Size
		total += sizes[i]
	}
	slices.Sort(sizes)
	for _, size := range sizes[len(sizes)*99/100:] {
		topPercent += size
	}
	if median := sizes[len(sizes)/2]; median < 3900 || median > 4500 || topPercent < total/4 {
		t.Errorf("median %d, and the largest 1%% hold %d of %d bytes; want about 4 KiB and over a quarter", median, topPercent, total)
	}
}
