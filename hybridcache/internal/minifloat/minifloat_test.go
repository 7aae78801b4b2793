package minifloat

import "testing"

func TestCodesRoundTripAndTileTheNumbers(t *testing.T) {
	const p Precision = 5
	for code := uint64(1); code < p.Code(p.Max()); code++ {
		value := p.Value(code)
		low, high := p.Nearest(code, 0), p.Nearest(code, p.Max())
		if p.Code(value) != code || p.Code(low) != code || p.Code(high) != code || p.Code(low-1) != code-1 || p.Code(high+1) != code+1 {
			t.Fatalf("code %d stands for %d, from %d to %d", code, value, low, high)
		}
		if max(value-low, high-value) > value>>(p+1) {
			t.Fatalf("%d stands for all from %d to %d", value, low, high)
		}
	}
}
