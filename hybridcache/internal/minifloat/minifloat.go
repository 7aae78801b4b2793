// Package minifloat numbers ranges of integers whose width grows with their
// magnitude, so that a few bits hold any value to a fixed relative precision.
package minifloat

import "math/bits"

// ExponentBits is how much longer a code is than its precision.
const ExponentBits = 5

// Precision is the number of bits that a code keeps after a value's leading one.
type Precision uint

// Max returns the largest value that has a code. The code after it fits as well.
func (p Precision) Max() int64 { return p.Value(1<<(p+ExponentBits) - 2) }

// Code returns the code of the nearest value, for a value from 0 to [Precision.Max].
// Codes sort as values do.
func (p Precision) Code(value int64) uint64 {
	shift := uint(bits.Len64(uint64(value)>>(p+1))) % 64
	return uint64(shift)<<p + (uint64(value)+1<<shift>>1)>>shift
}

// Value returns the value that a code stands for.
func (p Precision) Value(code uint64) int64 {
	shift := (max(code>>p, 1) - 1) % 64
	return int64(code-shift<<p) << shift
}

// Nearest returns, of all the values that have a code, the one nearest to target.
func (p Precision) Nearest(code uint64, target int64) int64 {
	switch own := p.Code(target); {
	case own < code:
		return (p.Value(code-1) + p.Value(code) + 1) / 2
	case own > code:
		return (p.Value(code) + p.Value(code+1) - 1) / 2
	default:
		return target
	}
}
