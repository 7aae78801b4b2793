package hybridcache_test

import (
	"math"
	"slices"
	"testing"

	hc "github.com/shadowcache/shadowcache/hybridcache"
	"github.com/shadowcache/shadowcache/policies"
)

// filled returns a cache of objects whose values are spread evenly over manyAttributes' ranges.
func filled(config hc.Config, objects int) *hc.Cache {
	cache := must(hc.New(config))
	values := make([]hc.Value, len(config.Attributes))
	for id := range objects {
		for i := range values {
			values[i] = hc.Int(int64(id % 64))
		}
		check(cache.Insert(uint64(id), values...))
	}
	return cache
}

func TestABudgetIsKeptAndUsed(t *testing.T) {
	const objects = 30_000
	for name, config := range map[string]hc.Config{
		"ids only":   {},
		"attributes": {Attributes: manyAttributes(10)},
		"ghosts":     {Attributes: manyAttributes(10), Policy: must(policies.ParseSpec("s3fifo"))},
		"ids kept":   {Attributes: manyAttributes(10), KeepIDs: true},
	} {
		config.OnOverfull = quiet
		config.Parameters.HeadSize = hc.AllExact
		exact := must(config.Forecast(objects)).StateBytes
		for _, budget := range []int64{exact / 5, exact / 2, exact} {
			config.Parameters = must(config.ForBudget(objects, budget))
			if got := filled(config, objects).Stats().StateBytes; got > budget || got < budget*3/4 {
				t.Errorf("%s: %+v takes %d bytes of %d", name, config.Parameters, got, budget)
			}
			if allExact := config.Parameters.HeadSize == hc.AllExact; allExact != (budget == exact) {
				t.Errorf("%s: a budget of %d gave %+v", name, budget, config.Parameters)
			}
		}
	}
}

func TestAnErrorTargetIsMetWithLittleToSpare(t *testing.T) {
	const objects = 50_000
	for _, target := range []float64{0.1, 0.01} {
		config := hc.Config{Attributes: manyAttributes(1), OnOverfull: func(f hc.Filter) { t.Errorf("overfull: %+v", f) }}
		config.Parameters = must(config.ForError(objects, target))
		cache := filled(config, objects)
		var mistaken, undecidable float64
		for id := range uint64(objects) {
			if cache.Lookup(objects + id) {
				mistaken++
			}
			if must(cache.Read(id, "a0")).Knowledge == hc.Undecidable {
				undecidable++
			}
		}
		for name, rate := range map[string]float64{
			"false positives": mistaken / objects, "undecidable": undecidable / objects, "reported": cache.Stats().FalsePositiveRate,
		} {
			if math.Abs(rate/target-1) > 0.15 {
				t.Errorf("target %v: %s at %v", target, name, rate)
			}
		}
	}
}

func TestRangesFromAwkwardSamples(t *testing.T) {
	for _, test := range []struct{ got, want hc.Ranges }{
		{must(hc.EqualWidth([]int{7, 7}, 4)), nil},
		{must(hc.EqualWidth([]float64{-math.MaxFloat64, math.MaxFloat64}, 2)), hc.Ranges{0}},
		{must(hc.EqualPopulation([]int{7, 7, 7}, 4)), nil},
		{must(hc.EqualPopulation([]int{1, 2}, 8)), hc.Ranges{2}},
		{must(hc.EqualPopulation([]int{1, 1, 1, 1, 1, 1, 2, 3, 4, 5}, 3)), hc.Ranges{2, 4}},
		{must(hc.EqualPopulation([]int{1, 9, 9, 9, 9, 9}, 2)), hc.Ranges{9}},
	} {
		if !slices.Equal(test.got, test.want) {
			t.Errorf("got %v, want %v", test.got, test.want)
		}
	}
}
