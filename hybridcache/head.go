package hybridcache

import (
	"github.com/shadowcache/shadowcache/hybridcache/internal/footprint"
	"github.com/shadowcache/shadowcache/hybridcache/internal/idmap"
)

// Rows come in pages, so that growing copies nothing and leaves little spare.
const rowsPerPage = 64

// head holds objects exactly, a row each.
type head struct {
	rows       idmap.Map[uint32]
	attributes int
	pages      [][]uint64
	used       uint32 // rows ever taken
	vacant     []uint32
}

// A row is an object's flags, followed by the bits of its values. Flag 0 says
// that the tail has an older record of it, and then come two for each attribute.
type row struct{ flags, values []uint64 }

const (
	inTailFlag = 0
	// An attribute is set, or inherited: it is as the tail remembers. Or it is unset.
	setFlag, inheritedFlag = 2, 3
	flagsPerAttribute      = 2
)

func flagWords(attributes int) int { return (attributes+1)*flagsPerAttribute/64 + 1 }
func rowWords(attributes int) int  { return flagWords(attributes) + attributes }

func (r row) has(flag, attribute int) bool {
	bit := uint(flag + attribute*flagsPerAttribute)
	return r.flags[bit/64]>>(bit%64)&1 != 0
}

func (r row) raise(flag, attribute int) {
	bit := uint(flag + attribute*flagsPerAttribute)
	r.flags[bit/64] |= 1 << (bit % 64)
}

func (r row) inTail() bool { return r.has(inTailFlag, 0) }

func (r row) value(attribute int, kind Kind) Value {
	if !r.has(setFlag, attribute) {
		return Value{}
	}
	return Value{r.values[attribute], kind, true}
}

func (r row) store(attribute int, value Value) {
	bit := uint(setFlag + attribute*flagsPerAttribute)
	r.flags[bit/64] &^= (1<<flagsPerAttribute - 1) << (bit % 64)
	if value.set {
		r.raise(setFlag, attribute)
		r.values[attribute] = value.bits
	}
}

// replace sets the first attributes, and unsets the others.
func (r row) replace(values []Value) {
	r.flags[0] &= 1 << inTailFlag
	clear(r.flags[1:])
	for attribute, value := range values {
		if value.set {
			r.raise(setFlag, attribute)
			r.values[attribute] = value.bits
		}
	}
}

func (h *head) row(number uint32) row {
	words, flags := rowWords(h.attributes), flagWords(h.attributes)
	all := h.pages[number/rowsPerPage][int(number%rowsPerPage)*words:][:words]
	return row{all[:flags], all[flags:]}
}

func (h *head) find(id uint64) (row, bool) {
	number, ok := h.rows.Get(id)
	if !ok {
		return row{}, false
	}
	return h.row(number), true
}

// add returns a row with no flags for an object that has none.
func (h *head) add(id uint64) row {
	number := h.used
	if last := len(h.vacant) - 1; last >= 0 {
		number, h.vacant = h.vacant[last], h.vacant[:last]
	} else if h.used++; number%rowsPerPage == 0 {
		h.pages = append(h.pages, footprint.Make[uint64](rowsPerPage*rowWords(h.attributes)))
	}
	h.rows.Put(id, number)
	added := h.row(number)
	clear(added.flags)
	return added
}

// remove takes an object out. Its row can be read until the next add.
func (h *head) remove(id uint64) (row, bool) {
	number, ok := h.rows.Get(id)
	if !ok {
		return row{}, false
	}
	h.rows.Delete(id)
	h.vacant = append(h.vacant, number)
	return h.row(number), true
}

func (h *head) bytes() int64 {
	total := h.rows.Bytes() + footprint.Slice(h.pages) + footprint.Slice(h.vacant)
	if len(h.pages) > 0 {
		total += int64(len(h.pages)) * footprint.Slice(h.pages[0])
	}
	return total
}

// densityOf gives a small head a sparse index, since most lookups miss it.
func densityOf(headSize int) idmap.Density {
	if headSize != AllExact && headSize <= maxProposedHead {
		return idmap.Sparse
	}
	return idmap.Dense
}

// headBytes returns at most how much memory a head takes once it has held n objects.
func headBytes(n, attributes int, density idmap.Density) int64 {
	page := footprint.Slice(footprint.Make[uint64](rowsPerPage*rowWords(attributes))) + 2*footprint.Of[[]uint64]()
	return int64(n/rowsPerPage+1)*page + idmap.BytesFor[uint32](n, density)
}
