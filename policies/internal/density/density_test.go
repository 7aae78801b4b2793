package density

import (
	"math"
	"testing"
)

func TestStepsTileTheAges(t *testing.T) {
	age := int64(0)
	for step := range 600 {
		last := age + int64(widthOf(step)) - 1
		if stepOf(age) != step || stepOf(last) != step {
			t.Fatalf("ages %d to %d are in steps %d to %d, want %d", age, last, stepOf(age), stepOf(last), step)
		}
		age = last + 1
	}
}

// Half of the objects are hit at age 9, and the rest are evicted at age 19.
func TestDensityIsHitsOverTimeLeft(t *testing.T) {
	var m Model
	m.Hit(3, 9)
	m.Evicted(3, 19)
	m.Learn()
	for age, want := range map[int64]float64{0: 1.0 / (10 + 20), 9: 1.0 / (1 + 11), 10: 0, 1000: 0} {
		if got := m.Density(3, age); math.Abs(got-want) > 1e-6 {
			t.Errorf("at age %d got %v, want %v", age, got, want)
		}
	}
}
