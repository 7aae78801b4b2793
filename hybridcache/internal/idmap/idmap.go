// Package idmap maps 64-bit ids to small values. Unlike a built-in map it knows
// its own size, and its order is repeatable.
package idmap

import (
	"iter"
	"math/bits"

	"github.com/shadowcache/shadowcache/hybridcache/internal/footprint"
	"github.com/shadowcache/shadowcache/internal/mix"
)

const firstSlots = 8

// Density trades memory for speed.
type Density uint8

const (
	// Dense fills 75% of the slots, beyond which linear probing slows sharply.
	Dense Density = iota
	// Sparse fills 25%, so that a search for an absent id mostly ends at once.
	Sparse
)

func (d Density) holds(ids, slots int) bool {
	if d == Sparse {
		return ids*4 <= slots
	}
	return ids*4 <= slots*3
}

// Map is an open-addressed table. The zero value is empty.
type Map[V any] struct {
	Density Density

	ids    []uint64 // 0 in a vacant slot
	values []V
	filled int
	// Id 0 has no slot.
	hasZero bool
	zero    V
}

// BytesFor returns at most how much memory a map takes once it has held n ids.
func BytesFor[V any](n int, density Density) int64 {
	slots := 0
	for !density.holds(n, slots) {
		slots = grown(slots)
	}
	return footprint.Block(int64(slots)*footprint.Of[uint64]()) + footprint.Block(int64(slots)*footprint.Of[V]())
}

func grown(slots int) int { return max(firstSlots, slots+slots/4) }

// Bytes returns the memory behind the map.
func (m *Map[V]) Bytes() int64 { return footprint.Slice(m.ids) + footprint.Slice(m.values) }

// Len returns the number of ids.
func (m *Map[V]) Len() int {
	if m.hasZero {
		return m.filled + 1
	}
	return m.filled
}

func (m *Map[V]) home(id uint64) int {
	slot, _ := bits.Mul64(mix.Bits(id), uint64(len(m.ids)))
	return int(slot)
}

func (m *Map[V]) after(slot int) int {
	if slot++; slot == len(m.ids) {
		return 0
	}
	return slot
}

// slotOf returns where an id is, or else where it would go.
func (m *Map[V]) slotOf(id uint64) int {
	slot := m.home(id)
	for m.ids[slot] != id && m.ids[slot] != 0 {
		slot = m.after(slot)
	}
	return slot
}

// Get returns an id's value, or the zero value and false.
func (m *Map[V]) Get(id uint64) (value V, ok bool) {
	if id == 0 {
		return m.zero, m.hasZero
	}
	if m.filled > 0 {
		if slot := m.slotOf(id); m.ids[slot] == id {
			return m.values[slot], true
		}
	}
	return value, false
}

// Put sets an id's value, and reports whether it had one.
func (m *Map[V]) Put(id uint64, value V) (existed bool) {
	if id == 0 {
		existed, m.hasZero, m.zero = m.hasZero, true, value
		return existed
	}
	if !m.Density.holds(m.filled+1, len(m.ids)) {
		if _, ok := m.Get(id); !ok {
			m.grow()
		}
	}
	slot := m.slotOf(id)
	if existed = m.ids[slot] == id; !existed {
		m.filled++
	}
	m.ids[slot], m.values[slot] = id, value
	return existed
}

func (m *Map[V]) grow() {
	ids, values := m.ids, m.values
	m.ids, m.values = footprint.Make[uint64](grown(len(ids))), footprint.Make[V](grown(len(ids)))
	for i, id := range ids {
		if id != 0 {
			slot := m.slotOf(id)
			m.ids[slot], m.values[slot] = id, values[i]
		}
	}
}

// Delete removes an id, if it is there.
func (m *Map[V]) Delete(id uint64) {
	if id == 0 {
		var none V
		m.hasZero, m.zero = false, none
		return
	}
	if m.filled == 0 {
		return
	}
	gap := m.slotOf(id)
	if m.ids[gap] == 0 {
		return
	}
	// Later ids move back into the gap, unless that would put them before their home.
	for slot := m.after(gap); m.ids[slot] != 0; slot = m.after(slot) {
		if uint(slot-m.home(m.ids[slot])) >= uint(slot-gap) {
			m.ids[gap], m.values[gap] = m.ids[slot], m.values[slot]
			gap = slot
		}
	}
	m.ids[gap] = 0
	m.filled--
}

// IDs yields every id. The map must not change meanwhile.
func (m *Map[V]) IDs() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		if m.hasZero && !yield(0) {
			return
		}
		for _, id := range m.ids {
			if id != 0 && !yield(id) {
				return
			}
		}
	}
}
