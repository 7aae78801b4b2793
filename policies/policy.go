package policies

import (
	"math/rand/v2"

	"github.com/shadowcache/shadowcache/policies/internal/store"
)

// Slot is a cache's handle for an object, from [Policy.Insert] to
// [Policy.Remove]. Slots are small positive numbers that are used again, so a
// policy can keep its state in slices that they index.
type Slot = uint32

// Policy decides the order of eviction. The cache does everything else: it
// finds objects, counts their size, and asks for victims until a new object fits.
// A policy must not keep the requests that it is shown.
type Policy interface {
	// Insert records an object that has just been stored.
	Insert(slot Slot, request *Request)
	// Hit records a use of a stored object, which may just have grown.
	Hit(slot Slot, request *Request)
	// Victim chooses the next object to evict from a cache that is not empty.
	// Remove follows, unless admission control prefers the victim to the newcomer.
	Victim() Slot
	// Remove forgets an object that was evicted, or else deleted or outdated.
	Remove(slot Slot, evicted bool)
	// StateBytes returns the memory that the policy holds.
	StateBytes() int64
}

// Host is a policy's view of its cache, or of its class in a partitioned cache.
type Host interface {
	// Key returns the key of a stored object.
	Key(slot Slot) uint64
	// Size returns the size in bytes of a stored object.
	Size(slot Slot) int64
	// Weight returns how much of the limit a stored object takes.
	Weight(slot Slot) int64
	// Limit returns the current capacity, which is vast if it is unlimited.
	Limit() int64
	// Random returns a source that follows from [Options.Seed].
	Random() *rand.Rand
}

// A preparer is a policy that hears of a newcomer before room is made for it.
type preparer interface {
	// prepare must unlink the newcomer's ghost, unless that is store.None.
	prepare(ghost Slot, request *Request)
}

// queued is the base of the policies whose whole state is in the store's queues.
type queued struct{ *store.Store }

// line is the queue of a policy that has only one.
const line store.Queue = 0

func newQueued(c *class, queues int) queued {
	c.MakeQueues(queues)
	return queued{&c.Store}
}

func (p queued) Remove(slot Slot, _ bool) { p.Unlink(slot) }

// ranked is the base of the policies that evict the object of least priority,
// and of several such the one that was ranked longest ago.
type ranked struct {
	*store.Store
	heap store.Heap
}

func newRanked(c *class) ranked { return ranked{&c.Store, store.NewHeap(c.Table)} }

func (p *ranked) Victim() Slot             { return p.heap.Min() }
func (p *ranked) Remove(slot Slot, _ bool) { p.heap.Remove(slot) }
func (p *ranked) StateBytes() int64        { return store.SizeOf[ranked]() + p.heap.Bytes() }

// countReference adds one to an object's references, which Insert finds at 0.
func countReference(node *store.Node) uint32 {
	count := node.Counter()
	*count = max(*count, *count+1) // stays at the top rather than wrap
	return *count
}

// Ghosts may stand for at most this many times the capacity, which keeps the
// share of an unlimited store within an int64.
const maxGhostShare = 4
