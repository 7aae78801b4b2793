package policies

import (
	"math"
	"testing"
)

func TestParseAdmission(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "none",
		" None":                               "none",
		"size:min=1KiB:max=1MiB+min-refs:n=2": "size:min=1KiB:max=1MiB+min-refs",
		"TinyLFU + size:max=1000000":          "size:max=1MB+tinylfu",
		"probabilistic:p=.10+second-hit":      "second-hit+probabilistic:p=0.1",
	} {
		if spec, err := ParseAdmission(text); err != nil || spec.String() != want {
			t.Errorf("ParseAdmission(%q) = %q, %v; want %q", text, spec, err, want)
		}
	}
	for text, cause := range map[string]string{
		"bloom":                  "size, min-refs, second-hit",
		"none+size":              "none alone",
		"size+":                  "unknown admission rule",
		"size+size:min=1":        "given twice",
		"size:min=2MiB:max=1MiB": "min 2MiB is above max 1MiB",
		"size:max=1,5MB":         "bad size",
		"min-refs:n=0":           "from 1 to",
		"probabilistic:p=1.5":    "from 0 to 1",
		"tinylfu:n=2":            "takes none",
	} {
		_, err := ParseAdmission(text)
		wantError(t, text, err, cause)
	}
}

func TestSizeAdmissionIncludesItsBounds(t *testing.T) {
	cache := newCache(t, "lru", Capacity{Limit: 15}, admitting("size:min=10:max=20"))
	for size, want := range map[int64]Outcome{0: Rejected, 9: Rejected, 10: Stored, 20: Discarded, 21: Rejected} {
		if got := get(cache, uint64(size), size); got != want {
			t.Errorf("size %d: got %08b, want %08b", size, got, want)
		}
	}
}

// Every rule counts a request, even one that another rule rejects.
func TestMinRefsIsExact(t *testing.T) {
	cache, references := newCache(t, "s3fifo", objects(100), admitting("size:min=5+min-refs:n=3")), map[uint64]int{}
	for i, r := range zipfTrace(1, 100_000, 50_000) {
		r.Size = int64(i % 10)
		references[r.Key]++
		want := !cache.Contains(r.Key) && (references[r.Key] < 3 || r.Size < 5)
		if got := cache.Access(&r) == Rejected; got != want {
			t.Fatalf("reference %d, of size %d: rejected is %t", references[r.Key], r.Size, got)
		}
	}
}

func TestHistoryIsBoundedOnlyInABoundedCache(t *testing.T) {
	const history = 2000
	for _, rule := range []string{"min-refs:history=2000", "second-hit:history=2000:error=0.000001"} {
		for _, test := range []struct {
			capacity Capacity
			between  uint64
			want     Outcome
		}{{objects(5), history - 1, Stored}, {objects(5), 2 * history, Rejected}, {Capacity{}, 10 * history, Stored}} {
			cache := newCache(t, "lru", test.capacity, admitting(rule))
			for key := range test.between + 1 {
				get(cache, key, 1)
			}
			if got := get(cache, 0, 1); got != test.want {
				t.Errorf("%s, %+v: got %08b", rule, test, got)
			}
		}
	}
}

func scan(first, count int) []Request {
	requests := make([]Request, count)
	for i := range requests {
		requests[i] = Request{Key: uint64(first + i), Size: 1}
	}
	return requests
}

func TestSecondHitKeepsItsErrorRate(t *testing.T) {
	cache := newCache(t, "lru", objects(10), admitting("second-hit:history=100000"))
	if admitted := share(replay(cache, scan(0, 150_000)), Stored); admitted > 0.01 {
		t.Errorf("%.4f of first requests were admitted", admitted)
	}
	if rejected := share(replay(cache, scan(120_000, 30_000)), Rejected); rejected > 0 {
		t.Errorf("%.4f of second requests were rejected", rejected)
	}
}

func TestProbabilisticAdmission(t *testing.T) {
	for rule, want := range map[string]float64{"probabilistic:p=0": 0, "probabilistic:p=0.2": 0.2, "probabilistic:p=1": 1} {
		if got := share(replay(newCache(t, "lru", objects(10), admitting(rule)), scan(0, 20_000)), Stored); math.Abs(got-want) > 0.01 {
			t.Errorf("%s admitted %.3f", rule, got)
		}
	}
}

func TestTinyLFUResistsAScanAndFollowsAChange(t *testing.T) {
	eachPolicy(t, []string{"lru", "fifo", "random", "clock", "gds"}, func(t *testing.T, policy string) {
		cache := newCache(t, policy, objects(200), admitting("tinylfu"))
		for range 5 {
			replay(cache, scan(0, 200))
		}
		replay(cache, scan(1000, 600))
		if kept := share(replay(cache, scan(0, 200)), Hit); kept < 0.97 {
			t.Errorf("only %.2f of the popular objects outlasted a scan", kept)
		}
		for range 40 {
			replay(cache, scan(5000, 100))
		}
		if entered := share(replay(cache, scan(5000, 100)), Hit); entered < 0.97 {
			t.Errorf("only %.2f of the newly popular objects got in", entered)
		}
	})
}
