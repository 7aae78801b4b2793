package hybridcache_test

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	hc "github.com/shadowcache/shadowcache/hybridcache"
	"github.com/shadowcache/shadowcache/policies"
)

func quiet(hc.Filter) {}

// manyAttributes have from 1 to 64 ranges over 0..63, and need several banks and flag words.
func manyAttributes(count int) (attributes []hc.Attribute) {
	for i := range count {
		ranges := must(hc.EqualWidth([]int{0, 64}, []int{4, 3, 64, 1, 4}[i%5]))
		attributes = append(attributes, hc.Attribute{Name: fmt.Sprint("a", i), Kind: hc.Kind(i % 2), Ranges: ranges})
	}
	return attributes
}

// model is what a cache should hold.
type model map[uint64][]hc.Value

// churn applies random changes to a cache and its model.
func churn(t *testing.T, cache *hc.Cache, attributes []hc.Attribute, ids uint64, steps int) (held model, deleted map[uint64]bool) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() hc.Value {
		if random.IntN(10) == 0 {
			return hc.Value{}
		}
		return hc.Int(random.Int64N(64))
	}
	held, deleted = model{}, map[uint64]bool{}
	for range steps {
		id := random.Uint64N(ids)
		switch action := random.IntN(5); {
		case held[id] == nil || action == 0:
			held[id] = nil
			for range attributes {
				held[id] = append(held[id], draw())
			}
			check(cache.Insert(id, held[id]...))
			delete(deleted, id)
		case action == 1:
			i := random.IntN(len(attributes))
			held[id][i] = draw()
			check(cache.Update(id, attributes[i].Name, held[id][i]))
		case action == 2:
			if !cache.Delete(id) {
				t.Fatalf("Delete did not find %d", id)
			}
			delete(held, id)
			deleted[id] = true
		case !cache.Lookup(id):
			t.Fatalf("object %d vanished", id)
		}
	}
	return held, deleted
}

func allows(reading hc.Reading, value hc.Value) bool {
	switch {
	case value == hc.Value{}:
		return reading.Knowledge != hc.Absent && reading.Knowledge != hc.Exact
	case reading.Knowledge == hc.Exact:
		return reading.Value.Float() == value.Float()
	default:
		return reading.Low <= value.Float() && value.Float() < reading.High
	}
}

func TestReadingsAlwaysAllowForTheTruth(t *testing.T) {
	attributes := manyAttributes(40)
	roomy := hc.Parameters{HeadSize: 20, IDBits: 1 << 16, IDHashes: 6, AttributeBits: 1 << 17, AttributeHashes: 6}
	cramped := hc.Parameters{HeadSize: 20, IDBits: 600, IDHashes: 2, AttributeBits: 4000, AttributeHashes: 2}
	headless := roomy
	headless.HeadSize = 0
	for name, test := range map[string]struct {
		config hc.Config
		worst  hc.Knowledge
	}{
		"all exact": {hc.Config{Parameters: hc.Parameters{HeadSize: hc.AllExact}}, hc.Exact},
		"roomy":     {hc.Config{Parameters: roomy}, hc.InRange},
		"headless":  {hc.Config{Parameters: headless}, hc.InRange},
		"ids kept":  {hc.Config{Parameters: roomy, KeepIDs: true}, hc.InRange},
		"cramped":   {hc.Config{Parameters: cramped}, hc.Undecidable},
	} {
		t.Run(name, func(t *testing.T) {
			test.config.Attributes, test.config.OnOverfull = attributes, quiet
			cache := must(hc.New(test.config))
			held, deleted := churn(t, cache, attributes, 300, 3000)
			var worst hc.Knowledge
			for id, values := range held {
				for i, value := range values {
					reading := must(cache.Read(id, attributes[i].Name))
					if worst = max(worst, reading.Knowledge); !allows(reading, value) {
						t.Fatalf("object %d has %v, but reads as %v", id, value, reading)
					}
				}
			}
			if worst != test.worst {
				t.Errorf("the least sure reading is of kind %d, want %d", worst, test.worst)
			}
			if test.worst == hc.Undecidable {
				return
			}
			for id := range deleted {
				if cache.Lookup(id) {
					t.Errorf("object %d outlived its deletion", id)
				}
			}
			if got := cache.Stats().Objects; got != len(held) {
				t.Errorf("counts %d objects, want %d", got, len(held))
			}
		})
	}
}

func TestEveryOnlinePolicyOrdersTheHead(t *testing.T) {
	attributes := manyAttributes(2)
	for _, policy := range policies.List() {
		cache, err := hc.New(hc.Config{Attributes: attributes, Policy: must(policies.ParseSpec(policy.Name)), SizeAttribute: "a0",
			Parameters: hc.Parameters{HeadSize: 10, IDBits: 1 << 14, IDHashes: 4, AttributeBits: 1 << 14, AttributeHashes: 4}})
		if (err != nil) != policy.Offline {
			t.Fatalf("%s: %v", policy.Name, err)
		} else if err != nil {
			continue
		}
		churn(t, cache, attributes, 100, 1000)
		if n := cache.Stats().HeadObjects; n < 1 || n > 10 {
			t.Errorf("%s: the head holds %d objects, want 1 to 10", policy.Name, n)
		}
	}
}

func TestLookupKeepsAnObjectInTheHead(t *testing.T) {
	cache := must(hc.New(hc.Config{Attributes: webAttributes, Parameters: headOfTwo}))
	for id := range uint64(10) {
		check(cache.Insert(id))
		cache.Lookup(0)
	}
	if got := slices.Collect(cache.All()); !slices.Equal(got, []uint64{0, 9}) {
		t.Errorf("the head holds %v, want 0 and 9", got)
	}
}

func TestQueriesMissNothingAndAreRightWhenCertain(t *testing.T) {
	attributes := manyAttributes(2)
	cache := must(hc.New(hc.Config{Attributes: attributes, KeepIDs: true,
		Parameters: hc.Parameters{HeadSize: 30, AttributeBits: 1 << 16, AttributeHashes: 5}}))
	held, _ := churn(t, cache, attributes, 200, 1000)
	if got := slices.Collect(cache.All()); !slices.Equal(got, slices.Sorted(maps.Keys(held))) {
		t.Fatalf("All gave %v", got)
	}
	for i, attribute := range attributes {
		for low := int64(-1); low < 66; low++ {
			for _, high := range []int64{low - 1, low, low + 15, low + 40} {
				found := maps.Collect(must(cache.Between(attribute.Name, hc.Int(low), hc.Int(high))))
				for id, values := range held {
					inside := values[i] != hc.Value{} && values[i].Int() >= low && values[i].Int() <= high
					if match, ok := found[id]; inside && !ok || !inside && match == hc.Certain {
						t.Fatalf("%s from %d to %d: value %v, found %v, %v", attribute.Name, low, high, values[i], ok, match)
					}
				}
			}
		}
	}
	for id, match := range must(cache.Between("a0", hc.Int(16), hc.Int(31))) {
		if match != hc.Certain {
			t.Errorf("object %d is only possible in a query for a whole range", id)
		}
	}
	for id := range cache.All() {
		cache.Delete(id)
	}
	if left := slices.Collect(cache.All()); len(left) > 0 {
		t.Errorf("deleting in the loop left %v", left)
	}
}

func TestTheHeadKeepsEveryBitOfAnInteger(t *testing.T) {
	cache := must(hc.New(hc.Config{Attributes: webAttributes, Parameters: headOfTwo}))
	check(cache.Insert(1, hc.Int(math.MaxInt64)))
	check(cache.Insert(2, hc.Int(math.MaxInt64-1)))
	if got := maps.Collect(must(cache.Equal("size", hc.Int(math.MaxInt64)))); !maps.Equal(got, map[uint64]hc.Match{1: hc.Certain}) {
		t.Errorf("found %v, want only object 1", got)
	}
}

func TestOverfullFiltersWarnOnceEach(t *testing.T) {
	var logged bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&logged, nil)))
	cache := must(hc.New(hc.Config{Attributes: webAttributes, Parameters: headOfTwo}))
	for id := range uint64(2000) {
		if id == 50 && logged.Len() > 0 {
			t.Fatalf("warned early: %s", &logged)
		}
		check(cache.Insert(id, hc.Int(5000)))
	}
	if text := logged.String(); strings.Count(text, "\n") != 2 || !strings.Contains(text, "IDBits") || !strings.Contains(text, "attribute=size range=1") {
		t.Errorf("logged:\n%s", text)
	}
	for _, filter := range cache.Stats().Filters {
		if want := filter.Attribute == "" || filter.Attribute == "size" && filter.Range == 1; filter.Overfull != want {
			t.Errorf("%+v", filter)
		}
	}
}

func failure[T any](_ T, err error) error { return err }

func TestBadInputNamesItsCause(t *testing.T) {
	with := func(attributes ...hc.Attribute) error {
		return failure(hc.New(hc.Config{Attributes: attributes, Parameters: headOfTwo}))
	}
	cache := must(hc.New(hc.Config{Attributes: webAttributes, Parameters: headOfTwo}))
	for cause, err := range map[string]error{
		"no Parameters":     failure(hc.New(hc.Config{})),
		"HeadSize -2":       failure(hc.New(hc.Config{Parameters: hc.Parameters{HeadSize: -2}})),
		"IDHashes 0":        failure(hc.New(hc.Config{Parameters: hc.Parameters{IDBits: 8}})),
		"AttributeBits 0":   failure(hc.New(hc.Config{Attributes: webAttributes, Parameters: hc.Parameters{IDBits: 8, IDHashes: 1}})),
		`SizeAttribute "x"`: failure(hc.New(hc.Config{SizeAttribute: "x", Parameters: headOfTwo})),
		"no name":           with(hc.Attribute{}),
		`named "a"`:         with(hc.Attribute{Name: "a"}, hc.Attribute{Name: "a"}),
		"cut point 1":       with(hc.Attribute{Name: "a", Ranges: hc.Ranges{2, 1}}),
		"65 ranges":         with(hc.Attribute{Name: "a", Ranges: make(hc.Ranges, 64)}),
		"3 values":          cache.Insert(1, hc.Int(1), hc.Int(2), hc.Int(3)),
		"float 1.5":         cache.Insert(1, hc.Float(1.5)),
		"got NaN":           cache.Insert(1, hc.Int(1), hc.Float(math.NaN())),
		`attribute "age"`:   failure(cache.Read(1, "age")),
		"no samples":        failure(hc.EqualWidth([]int{}, 2)),
		"0 ranges":          failure(hc.EqualPopulation([]int{1}, 0)),
		"is +Inf":           failure(hc.EqualPopulation([]float64{math.Inf(1)}, 2)),
		"budget of 100":     failure(hc.Config{}.ForBudget(1000, 100)),
		"object count 0":    failure(hc.Config{}.ForBudget(0, 1<<20)),
		"target NaN":        failure(hc.Config{}.ForError(1000, math.NaN())),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
	if err := cache.Update(1, "size", hc.Int(1)); !errors.Is(err, hc.ErrAbsent) {
		t.Errorf("updating an object whose insertions all failed gave %v", err)
	}
}
