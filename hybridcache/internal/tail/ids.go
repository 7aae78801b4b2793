package tail

import (
	"math"
	"math/bits"
	"slices"

	"github.com/bits-and-blooms/bloom/v3"
)

// All the bits of one id lie in one block, a cache line. That costs about a
// tenth more false positives at 8 bits an id, and saves all but one wait for memory.
const (
	blockShift = 9
	blockBits  = 1 << blockShift
)

// idFilter is a blocked Bloom filter of hashes.
type idFilter struct {
	*bloom.BloomFilter
	blocks    uint64
	locations []uint64 // of the hash in hand
}

func blocksFor(bits int) int { return (bits + blockBits - 1) / blockBits }

func newIDFilter(bits, hashes int) *idFilter {
	blocks := blocksFor(bits)
	return &idFilter{bloom.New(uint(blocks*blockBits), uint(hashes)), uint64(blocks), make([]uint64, hashes)}
}

func (f *idFilter) locate(hash uint64) []uint64 {
	block, _ := bits.Mul64(hash, f.blocks)
	locations := f.locations
	for i := range locations {
		hash *= rehash
		locations[i] = block<<blockShift | hash>>(64-blockShift)
	}
	return locations
}

func (f *idFilter) has(hash uint64) bool { return f.TestLocations(f.locate(hash)) }

func (f *idFilter) add(hash uint64) {
	for _, location := range f.locate(hash) {
		f.BitSet().Set(uint(location))
	}
}

func (f *idFilter) fill() float64 { return float64(f.BitSet().Count()) / float64(f.Cap()) }

func (f *idFilter) load() Load {
	var blocksWith [blockBits + 1]float64 // so many bits set
	for block := range slices.Chunk(f.BitSet().Words(), blockBits/64) {
		set := 0
		for _, word := range block {
			set += bits.OnesCount64(word)
		}
		blocksWith[set]++
	}
	load := Load{Attribute: IDFilter, Fill: f.fill()}
	for set, blocks := range blocksWith {
		load.FalsePositiveRate += blocks / float64(f.blocks) * math.Pow(float64(set)/blockBits, float64(f.K()))
	}
	return load
}

// ExpectedIDRate returns the false-positive rate of the filter of ids with so
// many entries. The count in a block follows a Poisson distribution.
func ExpectedIDRate(entries float64, bits, hashes int) (rate float64) {
	const deviations = 10 // beyond which a count is too rare to matter
	mean := entries / float64(blocksFor(bits))
	spread := deviations * (math.Sqrt(mean) + 1)
	for count := max(math.Floor(mean-spread), 1); count < mean+spread; count++ {
		logFactorial, _ := math.Lgamma(count + 1)
		rate += math.Exp(count*math.Log(mean)-mean-logFactorial) * ExpectedLoad(count, blockBits, hashes).FalsePositiveRate
	}
	return rate
}
