package policies

import "testing"

func TestOutcomesOfOneObject(t *testing.T) {
	type step struct {
		Request
		want Outcome
		used int64
	}
	at := func(now int64, version uint32, op Op) Request {
		return Request{Size: 10, Rule: ByVersion, Time: now, FreshAt: now, Expires: now + 100, Version: version, Op: op}
	}
	sized := func(size int64, op Op) Request { return Request{Size: size, Rule: BySmallChange, Op: op} }
	for name, steps := range map[string][]step{
		"always valid": {
			{Request{Size: 10, Op: Probe}, 0, 0},
			{Request{Size: 10}, Stored, 10},
			{Request{Size: 99_999}, Hit | FirstHit, 10},
			{Request{Op: Probe}, Hit, 10},
			{Request{Op: Delete}, 0, 0},
			{Request{Size: 10_001}, Discarded, 0},
			{Request{Size: -5}, Stored, 1},
		},
		"by version": {
			{at(0, 1, Get), Stored, 10},
			{at(99, 2, Get), Hit | FirstHit, 10},
			{at(100, 1, Probe), Hit | Revalidated, 10},
			{at(199, 2, Get), Hit, 10},
			{at(200, 2, Get), Modified | Stored, 10},
			{at(300, 3, Probe), Modified, 0},
			{at(300, 0, Get), Stored, 10},
			{at(400, 0, Get), Expired | Stored, 10},
		},
		"a reused slot forgets its version": {
			{at(0, 1, Get), Stored, 10},
			{at(1, 1, Delete), 0, 0},
			{Request{Size: 10}, Stored, 10},
			{at(2, 1, Get), Expired | Stored, 10},
		},
		"interrupted transfers": {
			{sized(4000, Get), Stored, 4000},
			{sized(4064, Get), Hit | FirstHit, 4000},
			{sized(100, Get), Hit, 4000},
			{sized(9000, Probe), Hit, 4000},
			{sized(4200, Get), Hit, 4200},
			{sized(4300, Get), Modified | Stored, 4300},
			{sized(20_000, Get), Hit | FirstHit, 0},
		},
	} {
		cache := newCache(t, "lru", Capacity{Limit: 10_000}, Options{})
		for i, step := range steps {
			if got := cache.Access(&step.Request); got != step.want || cache.Stats().Used != step.used {
				t.Errorf("%s, step %d: got %08b with %d used, want %08b with %d", name, i, got, cache.Stats().Used, step.want, step.used)
			}
		}
	}
}

func TestVersionsCostNothingUntilUsed(t *testing.T) {
	cache := newCache(t, "lru", Capacity{}, Options{})
	replay(cache, scan(0, 100))
	if bytes := cache.validities.Bytes(); bytes != 0 {
		t.Errorf("%d bytes are held for versions", bytes)
	}
}

func TestAbsurdSizeIsDiscarded(t *testing.T) {
	if got := get(newCache(t, "lru", Capacity{}, Options{}), 1, 1<<47); got != Discarded {
		t.Errorf("got %08b", got)
	}
}

func TestClassLimitsAddUp(t *testing.T) {
	cache := newCache(t, "by-type:shares=1/3/7/11/13:policy=part", Capacity{}, Options{})
	for _, limit := range []int64{1, 2, 7, 100, 1001, 1<<53 + 1} {
		cache.Resize(limit)
		var sum int64
		for _, class := range cache.classes {
			sum += class.Limit
		}
		if sum != limit {
			t.Errorf("the classes share %d of %d", sum, limit)
		}
	}
}
