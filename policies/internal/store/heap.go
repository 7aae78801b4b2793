package store

import (
	"math"
	"math/bits"
	"sort"
	"unsafe"
)

const (
	// Four entries fill a cache line, and the root is placed so that siblings share one.
	arity = 4
	root  = arity - 1
)

type entry struct {
	priority uint64
	tie      uint64 // the time of the last update, above the slot
}

func (e entry) slot() Slot { return Slot(e.tie) }

// below returns 1 if e comes before other, and 0 if not, without a branch.
func (e entry) below(other entry) uint64 {
	_, borrow := bits.Sub64(e.tie, other.tie, 0)
	_, borrow = bits.Sub64(e.priority, other.priority, borrow)
	return borrow
}

// Heap orders nodes by priority, and equal ones by when they were last set.
type Heap struct {
	table   *Table
	entries Column[entry]
	end     uint32
	clock   uint32
}

// NewHeap returns an empty heap of a table's nodes.
func NewHeap(table *Table) Heap { return Heap{table: table, end: root} }

// Min returns the first node of a heap that is not empty.
func (h *Heap) Min() Slot { return h.entries.At(root).slot() }

// Priority returns the priority of a node in the heap.
func (h *Heap) Priority(slot Slot) uint64 { return h.entries.At(h.table.Node(slot).position).priority }

// Push adds a node.
func (h *Heap) Push(slot Slot, priority uint64) {
	e := h.stamp(slot, priority)
	h.entries.Reach(h.end)
	h.end++
	h.up(h.end-1, e)
}

// Update sets a node's priority, and puts it after the others of that priority.
func (h *Heap) Update(slot Slot, priority uint64) {
	e := h.stamp(slot, priority)
	h.replace(h.table.Node(slot).position, e)
}

// Remove takes a node out.
func (h *Heap) Remove(slot Slot) {
	h.end--
	if position := h.table.Node(slot).position; position != h.end {
		h.replace(position, *h.entries.At(h.end))
	}
}

// Bytes returns the memory that the heap points to.
func (h *Heap) Bytes() int64 { return h.entries.Bytes() }

func (h *Heap) stamp(slot Slot, priority uint64) entry {
	if h.clock == math.MaxUint32 {
		h.rewind()
	}
	h.clock++
	return entry{priority, uint64(h.clock)<<32 | uint64(slot)}
}

func (h *Heap) replace(position uint32, e entry) {
	if e.below(*h.entries.At(position)) == 1 {
		h.up(position, e)
	} else {
		h.down(position, e)
	}
}

func (h *Heap) put(position uint32, e entry) {
	*h.entries.At(position) = e
	h.table.Node(e.slot()).position = position
}

func (h *Heap) up(position uint32, e entry) {
	for position > root {
		parent := position/arity + root - 1
		above := *h.entries.At(parent)
		if above.below(e) == 1 {
			break
		}
		h.put(position, above)
		position = parent
	}
	h.put(position, e)
}

func (h *Heap) down(position uint32, e entry) {
	for {
		first := uint64(position-root+1) * arity
		if first >= uint64(h.end) {
			break
		}
		child := h.least(uint32(first))
		least := *h.entries.At(child)
		if e.below(least) == 1 {
			break
		}
		h.put(position, least)
		position = child
	}
	h.put(position, e)
}

// least returns the position of the least of the siblings that start at first.
func (h *Heap) least(first uint32) uint32 {
	siblings := (*[arity]entry)(unsafe.Pointer(h.entries.At(first))) // pages are multiples of arity
	if count := h.end - first; count < arity {
		var best uint32
		for i := range count {
			if siblings[i].below(siblings[best]) == 1 {
				best = i
			}
		}
		return first + best
	}
	left, right := siblings[1].below(siblings[0]), 2+siblings[3].below(siblings[2])
	return first + uint32(left+(right-left)*siblings[right%arity].below(siblings[left%arity]))
}

// rewind restarts the clock before it overflows, and keeps the order: it sorts
// the entries, which leaves them a heap, and stamps each with its rank.
func (h *Heap) rewind() {
	sort.Sort(heapOrder{h})
	h.clock = 0
	for position := uint32(root); position < h.end; position++ {
		e := h.entries.At(position)
		h.put(position, h.stamp(e.slot(), e.priority))
	}
}

type heapOrder struct{ *Heap }

func (o heapOrder) at(i int) *entry    { return o.entries.At(root + uint32(i)) }
func (o heapOrder) Len() int           { return int(o.end - root) }
func (o heapOrder) Less(i, j int) bool { return o.at(i).below(*o.at(j)) == 1 }
func (o heapOrder) Swap(i, j int)      { *o.at(i), *o.at(j) = *o.at(j), *o.at(i) }
