package sketch

import (
	"iter"
	"slices"
	"testing"
)

type keys []uint64

func (k keys) Objects() int64         { return int64(len(k)) }
func (k keys) Keys() iter.Seq[uint64] { return slices.Values(k) }

func TestFrequencyCountsThroughGrowth(t *testing.T) {
	var f Frequency
	var held keys
	for key := range uint64(5000) {
		held = append(held, key)
		for range key % 8 {
			f.Record(key, held)
		}
	}
	exact := 0
	for _, key := range held {
		if estimate := f.Estimate(key); estimate < key%8 {
			t.Fatalf("key %d has estimate %d", key, estimate)
		} else if estimate == key%8 {
			exact++
		}
	}
	if exact < len(held)*9/10 {
		t.Errorf("only %d of %d estimates are exact", exact, len(held))
	}
}

func TestFrequencySaturatesAndHalves(t *testing.T) {
	var f Frequency
	for range minObjects*referencesPerObject - 1 {
		f.Record(1, keys{})
	}
	before := f.Estimate(1)
	f.Record(2, keys{})
	if after := f.Estimate(1); before != 15 || after != 7 {
		t.Errorf("the estimate went from %d to %d, want 15 to 7", before, after)
	}
}
