// Package sim simulates caches whose objects are a table's entries: exact in its
// head, and a fingerprint with a few bits of state in its tail.
package sim

import (
	"errors"
	"fmt"
	"math"

	"github.com/shadowcache/shadowcache/hybridcache/internal/footprint"
	"github.com/shadowcache/shadowcache/hybridcache/internal/table"
	"github.com/shadowcache/shadowcache/internal/mix"
	"github.com/shadowcache/shadowcache/policies"
)

// An entry's data is, from the lowest bit: whether it was ever hit, its
// policy's state, and its size.
const (
	usedBit    = 1
	stateShift = 1
)

// Cache is one simulated cache.
type Cache struct {
	table  table.Table
	policy policy
	salt   uint64

	capacity policies.Capacity
	limit    int64 // the capacity's, but vast if that is unlimited
	stats    policies.Stats

	stateMask uint64 // of the policy's bits, in place
	ghostBit  uint64 // in place; 0 if the policy keeps no ghosts
	sizes     sizeField
	clock     expiryClock
	rules     uint8 // a bit for each rule whose state is being kept
	hits      uint
}

// New returns an empty cache.
func New(spec policies.Spec, capacity policies.Capacity, seed uint64) (*Cache, error) {
	if spec == (policies.Spec{}) {
		return nil, errors.New("no policy given: get a Spec from policies.ParseSpec")
	}
	if capacity.Limit < 0 || capacity.Unit > policies.Objects {
		return nil, fmt.Errorf("bad capacity %d in unit %d: want a limit of 0 or more, in Bytes or Objects", capacity.Limit, capacity.Unit)
	}
	shape, err := formOf(spec)
	if err != nil {
		return nil, err
	}
	const vast = math.MaxInt64 / 8 // leaves room to add to it, and for S3-FIFO's ghosts
	c := &Cache{salt: mix.Salted(seed, 0), capacity: capacity, limit: min(capacity.Limit, vast), rules: 1 << policies.AlwaysValid}
	bounded := capacity.Limit > 0
	if !bounded {
		shape, c.limit = unlimitedForm, vast
	}
	c.stateMask = (1<<shape.stateBits - 1) << stateShift
	c.sizes.shift = stateShift + shape.stateBits
	if bounded && capacity.Unit == policies.Bytes || shape.needsSizes {
		c.sizes.bits = wholeSizeBits
	}
	c.table.Init(c.sizes.shift+c.sizes.bits, bounded, c.lose)
	c.policy = shape.build(c, spec)
	return c, nil
}

// Stats describes the cache now.
func (c *Cache) Stats() policies.Stats {
	stats := c.stats
	stats.Used = max(stats.Used, 0) // without sizes, what a removal frees is a guess
	stats.StateBytes = footprint.Of[Cache]() + c.table.Bytes() + c.policy.bytes()
	return stats
}

// FalsePositiveRate returns the chance that an absent object is taken for one in the table.
func (c *Cache) FalsePositiveRate() float64 { return c.table.FalsePositiveRate() }

func (c *Cache) state(data uint64) uint64 { return data & c.stateMask >> stateShift }

func (c *Cache) setState(slot table.Slot, data, state uint64) {
	c.table.Flip(slot, (data^state<<stateShift)&c.stateMask)
}

// weight returns how much of the limit an entry takes.
func (c *Cache) weight(data uint64) int64 {
	if c.capacity.Unit == policies.Objects {
		return 1
	}
	if size, known := c.sizes.whole(data); known {
		return min(size, c.limit) // an object that fits may have been rounded up
	}
	return c.stats.Used / max(c.stats.Objects, 1)
}

// release stops counting an object as held.
func (c *Cache) release(data uint64) {
	c.stats.Used -= c.weight(data)
	c.stats.Objects--
}

// remove takes out an object or a ghost.
func (c *Cache) remove(slot table.Slot, data uint64) {
	c.policy.remove(slot, data)
	if data&c.ghostBit == 0 {
		c.release(data)
	}
	c.table.Remove(slot)
}

func (c *Cache) lose(slot table.Slot) { c.remove(slot, c.table.Data(slot)) }
