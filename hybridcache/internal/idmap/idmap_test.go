package idmap

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAgainstABuiltInMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var m Map[int]
	model := map[uint64]int{}
	for step := range 50_000 {
		id := random.Uint64N(uint64(2 + step/100))
		want, had := model[id]
		if got, ok := m.Get(id); got != want || ok != had || m.Len() != len(model) {
			t.Fatalf("step %d: id %d has %d, %v; want %d, %v", step, id, got, ok, want, had)
		}
		if random.IntN(3) == 0 {
			m.Delete(id)
			delete(model, id)
		} else if model[id] = step; m.Put(id, step) != had {
			t.Fatalf("step %d: Put is wrong about id %d", step, id)
		}
	}
	if !slices.Equal(slices.Sorted(m.IDs()), slices.Sorted(maps.Keys(model))) {
		t.Error("the ids differ")
	}
}
