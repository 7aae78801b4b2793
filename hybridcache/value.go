package hybridcache

import (
	"cmp"
	"math"
	"strconv"
)

// Kind is the type of an attribute.
type Kind uint8

// The kinds of attribute.
const (
	IntKind Kind = iota
	FloatKind
)

// Value is an integer or a float. The zero Value is neither: it leaves an
// attribute unset, and a query unbounded.
type Value struct {
	bits uint64
	kind Kind
	set  bool
}

// Int returns an integer value. A float attribute accepts it too.
func Int(n int64) Value { return Value{uint64(n), IntKind, true} }

// Float returns a float value.
func Float(x float64) Value { return Value{math.Float64bits(x), FloatKind, true} }

// Int returns the value as an integer, dropping any fraction.
func (v Value) Int() int64 {
	if v.kind == FloatKind {
		return int64(v.Float())
	}
	return int64(v.bits)
}

// Float returns the value as a float.
func (v Value) Float() float64 {
	if v.kind == FloatKind {
		return math.Float64frombits(v.bits)
	}
	return float64(int64(v.bits))
}

// String returns the number, or "unset".
func (v Value) String() string {
	switch {
	case !v.set:
		return "unset"
	case v.kind == FloatKind:
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	default:
		return strconv.FormatInt(v.Int(), 10)
	}
}

// compare orders two values of one kind.
func (v Value) compare(other Value) int {
	if v.kind == FloatKind {
		return cmp.Compare(v.Float(), other.Float())
	}
	return cmp.Compare(v.Int(), other.Int())
}
