package sim

import "github.com/shadowcache/shadowcache/hybridcache/internal/minifloat"

const (
	// Sizes fall in 64 ranges to each doubling, so they are right to within 0.8%.
	sizePrecision minifloat.Precision = 6
	wholeSizeBits                     = uint(sizePrecision) + minifloat.ExponentBits
	// To notice a change of size it is enough to keep the range's number modulo
	// sizeCycle, which repeats each time the size quadruples.
	cyclicSizeBits = 7
	sizeCycle      = 1<<cyclicSizeBits - 1
)

// Larger objects, from 126 GiB, count as this size.
var maxSize = sizePrecision.Max()

func clampSize(size int64) int64 { return min(max(size, 0), maxSize) }

// sizeField is the top of an entry's data. It holds a whole size, a cyclic one
// or nothing, and zero means that the size is unknown.
type sizeField struct{ shift, bits uint }

func (f sizeField) encode(size int64) uint64 {
	if f.bits == 0 {
		return 0
	}
	code := sizePrecision.Code(clampSize(size))
	if f.bits == cyclicSizeBits {
		code %= sizeCycle
	}
	return (code + 1) << (f.shift % 64)
}

func (f sizeField) whole(data uint64) (size int64, known bool) {
	field := data >> (f.shift % 64)
	return sizePrecision.Value(field - 1), field != 0 && f.bits == wholeSizeBits
}

// recall returns, of the sizes that an entry may have, the one nearest to a request's.
func (f sizeField) recall(data uint64, requested int64) int64 {
	field := data >> (f.shift % 64)
	if field == 0 || field == f.encode(requested)>>(f.shift%64) {
		return requested
	}
	requested = clampSize(requested)
	code := field - 1
	if f.bits == cyclicSizeBits {
		lowest := max(sizePrecision.Code(requested), sizeCycle/2) - sizeCycle/2
		code += (lowest + sizeCycle - 1 - code) / sizeCycle * sizeCycle
	}
	return sizePrecision.Nearest(code, requested)
}
