package store

import (
	"iter"
	"math/bits"
	"math/rand/v2"

	"github.com/shadowcache/shadowcache/internal/mix"
)

const (
	// Six one-byte tags, an overflow count and six slots fill half a cache line.
	bucketWidth = 6
	tagLows     = 0x0000_0101_0101_0101
	tagHighs    = 0x0000_8080_8080_8080
	overflowOne = 1 << (8 * bucketWidth)
	// The index doubles at this many keys a bucket. Any fuller, and enough
	// buckets overflow that the processor mispredicts the end of a search.
	maxKeysPerBucket = 3
)

// A bucket's control word has a tag for each lane (0 if free, otherwise the top
// bit and 7 bits of hash), and above those the number of keys that found the
// bucket full and went on. So a search compares all lanes at once, and deletion
// leaves no tombstones.
type bucket struct {
	control uint64
	slots   [bucketWidth]Slot
}

// matches has the top bit set in each lane that holds tag, and rarely in another taken lane.
func (b *bucket) matches(tag uint64) uint64 {
	difference := b.control ^ tag*tagLows
	return (difference - tagLows) &^ difference & tagHighs
}

func firstLane(lanes uint64) int { return bits.TrailingZeros64(lanes) >> 3 }

// Table holds the nodes of one cache and finds them by key.
type Table struct {
	nodes   Column[Node]
	buckets []bucket // a power of two of them
	salt    uint64   // stops chosen keys from colliding; no result depends on it
	keys    int
	end     Slot   // the first slot that was never used
	free    Slot   // released slots, chained through Node.newer
	touched uint64 // keeps loads that only warm the processor's cache from being compiled away
}

// Init makes the table ready for use.
func (t *Table) Init() {
	*t = Table{buckets: make([]bucket, 1), salt: rand.Uint64()}
	t.allocate() // None
}

// Node returns the node in a slot. The pointer is void once a node is added.
func (t *Table) Node(slot Slot) *Node { return t.nodes.At(slot) }

// locate returns the bucket in which the search for key starts, and its tag.
func (t *Table) locate(key uint64) (home, tag uint64) {
	hash := mix.Bits(key ^ t.salt)
	return hash & uint64(len(t.buckets)-1), hash>>56 | 0x80
}

func (t *Table) after(position uint64) uint64 { return (position + 1) & uint64(len(t.buckets)-1) }

// Find returns the slot and node of a held object or a ghost, or None and nil.
func (t *Table) Find(key uint64) (Slot, *Node) {
	position, tag := t.locate(key)
	for range t.buckets {
		b := &t.buckets[position]
		for lanes := b.matches(tag); lanes != 0; lanes &= lanes - 1 {
			slot := b.slots[firstLane(lanes)]
			if node := t.Node(slot); node.key == key {
				return slot, node
			}
		}
		if b.control < overflowOne {
			break
		}
		position = t.after(position)
	}
	return None, nil
}

func (t *Table) allocate() Slot {
	if slot := t.free; slot != None {
		t.free = t.Node(slot).newer
		return slot
	}
	t.nodes.Reach(t.end)
	t.end++
	return t.end - 1
}

func (t *Table) add(key uint64) Slot {
	if t.keys++; t.keys > len(t.buckets)*maxKeysPerBucket {
		t.growIndex()
	}
	slot := t.allocate()
	t.index(key, slot)
	return slot
}

func (t *Table) index(key uint64, slot Slot) {
	for position, tag := t.locate(key); ; position = t.after(position) {
		b := &t.buckets[position]
		if free := ^b.control & tagHighs; free != 0 {
			lane := firstLane(free)
			b.control |= tag << (8 * lane & 63)
			b.slots[lane] = slot
			return
		}
		b.control += overflowOne
	}
}

func (t *Table) growIndex() {
	t.buckets = make([]bucket, 2*len(t.buckets))
	for slot := range t.end {
		if node := t.Node(slot); node.bits&(heldFlag|ghostFlag) != 0 {
			t.index(node.key, slot)
		}
	}
}

func (t *Table) release(slot Slot, node *Node) {
	t.keys--
	node.bits, node.newer, t.free = 0, t.free, slot
	for position, tag := t.locate(node.key); ; position = t.after(position) {
		b := &t.buckets[position]
		for lanes := b.matches(tag); lanes != 0; lanes &= lanes - 1 {
			if lane := firstLane(lanes); b.slots[lane] == slot {
				b.control &^= 0xff << (8 * lane & 63)
				return
			}
		}
		b.control -= overflowOne
	}
}

// Touch loads the buckets and then the nodes that searches for keys will read.
// No branch depends on these loads, so the processor overlaps them.
func (t *Table) Touch(keys []uint64) {
	var sum uint64
	for _, key := range keys {
		home, _ := t.locate(key)
		sum += t.buckets[home].control
	}
	for _, key := range keys {
		home, tag := t.locate(key)
		b := &t.buckets[home]
		sum += t.Node(b.slots[min(firstLane(b.matches(tag)), bucketWidth-1)]).key
	}
	t.touched = sum
}

// Keys yields the key of each held object. Objects may be removed meanwhile.
func (t *Table) Keys() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for slot := range t.end {
			if node := t.Node(slot); node.Held() && !yield(node.key) {
				return
			}
		}
	}
}

// Bytes returns the memory that the table points to.
func (t *Table) Bytes() int64 { return t.nodes.Bytes() + SliceBytes(t.buckets) }
