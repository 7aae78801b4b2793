// Package mix scrambles 64-bit keys, which traces often number in sequence.
package mix

// Bits is a bijection in which every input bit affects every output bit. Its
// constants are those of the SplitMix64 finaliser.
func Bits(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Salted gives an independent hash of x for each salt.
func Salted(x, salt uint64) uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	return Bits(x + (salt+1)*goldenRatio)
}
