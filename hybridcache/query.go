package hybridcache

import (
	"iter"
	"math"
	"slices"

	"github.com/shadowcache/shadowcache/hybridcache/internal/tail"
)

// Match says how sure it is that an object answers a query.
type Match uint8

const (
	// Possible means that the object is claimed by a range that the query touches.
	Possible Match = iota
	// Certain means that its value, or every range that claims it, is within the query.
	Certain
)

// String returns "possible" or "certain".
func (m Match) String() string {
	if m == Certain {
		return "certain"
	}
	return "possible"
}

// All yields in rising order the ids in the head and, with [Config.KeepIDs],
// those in the tail. It lists them when the loop starts, so the loop may change
// the cache. Iterating does not count as a use.
func (c *Cache) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		ids := slices.Collect(c.head.rows.IDs())
		if c.tail != nil {
			ids = slices.AppendSeq(ids, c.tail.IDs())
		}
		slices.Sort(ids)
		for _, id := range slices.Compact(ids) {
			if _, inHead := c.head.rows.Get(id); (inHead || c.inTail(id)) && !yield(id) {
				return
			}
		}
	}
}

// Equal is [Cache.Between] for a single value.
func (c *Cache) Equal(attribute string, value Value) (iter.Seq2[uint64, Match], error) {
	return c.Between(attribute, value, value)
}

// Between yields those of [Cache.All] whose attribute may be from low to high,
// both included. The zero Value leaves that end open.
func (c *Cache) Between(attribute string, low, high Value) (iter.Seq2[uint64, Match], error) {
	index, err := c.indexOf(attribute)
	if err != nil {
		return nil, err
	}
	q := query{attribute: &c.config.Attributes[index]}
	if q.low, err = q.attribute.accept(low); err != nil {
		return nil, err
	}
	if q.high, err = q.attribute.accept(high); err != nil {
		return nil, err
	}
	touched, covered := q.ranges()
	return func(yield func(uint64, Match) bool) {
		for id := range c.All() {
			value, claims, _ := c.read(id, index)
			match := Certain
			if claims&^covered != 0 {
				match = Possible
			}
			if (claims&touched != 0 || value.set && q.includes(value)) && !yield(id, match) {
				return
			}
		}
	}, nil
}

type query struct {
	attribute *Attribute
	low, high Value
}

func (q query) includes(value Value) bool {
	return (!q.low.set || value.compare(q.low) >= 0) && (!q.high.set || value.compare(q.high) <= 0)
}

// ranges returns the ranges that the query overlaps, and those that it contains.
func (q query) ranges() (touched, covered tail.RangeSet) {
	if q.low.set && !q.includes(q.low) {
		return 0, 0
	}
	ranges := q.attribute.Ranges
	first, last := 0, len(ranges)
	if q.low.set {
		first = ranges.Index(q.low.Float())
	}
	if q.high.set {
		last = ranges.Index(q.high.Float())
	}
	touched = 1<<(last+1) - 1<<first
	covered = touched
	if q.low.set && ranges.Index(q.beside(q.low, -1)) == first {
		covered &^= 1 << first
	}
	if q.high.set && ranges.Index(q.beside(q.high, +1)) == last {
		covered &^= 1 << last
	}
	return touched, covered
}

// beside returns the next value of the attribute's kind in a direction.
func (q query) beside(value Value, direction int64) float64 {
	if q.attribute.Kind == FloatKind {
		return math.Nextafter(value.Float(), math.Inf(int(direction)))
	}
	if next := value.Int() + direction; next > value.Int() == (direction > 0) {
		return float64(next)
	}
	return value.Float() // there is none
}
