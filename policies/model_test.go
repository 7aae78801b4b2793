package policies

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// The models keep objects in plain slices and search or sum them whenever they
// need to know anything. They share no structure with the real cache.

type object struct {
	Request                      // that stored it, with Size and Expires kept up to date
	weight                       int64
	stored, lastUse, uses, marks int64
	priority                     float64
}

// A list has its oldest object first.
type list []*object

func (l list) weight() (sum int64) {
	for _, o := range l {
		sum += o.weight
	}
	return sum
}

func (l list) find(key uint64) *object {
	if i := slices.IndexFunc(l, func(o *object) bool { return o.Key == key }); i >= 0 {
		return l[i]
	}
	return nil
}

func (l *list) add(o *object) { *l = append(*l, o) }

func (l *list) take(key uint64) bool {
	before := len(*l)
	*l = slices.DeleteFunc(*l, func(o *object) bool { return o.Key == key })
	return len(*l) < before
}

func (l *list) pop() *object {
	o := (*l)[0]
	*l = (*l)[1:]
	return o
}

func (l *list) trim(limit int64) {
	for len(*l) > 0 && l.weight() > limit {
		l.pop()
	}
}

// rules are a policy's part of a model. Any but victim may be nil.
type rules struct {
	arrive, insert, hit func(*object)
	victim              func() *object
	remove              func(o *object, evicted bool)
}

type model struct {
	rules
	Capacity
	held    list
	now     int64
	evicted []uint64
	actual  []uint64 // the real cache's victims for this request, which settle ties that a policy leaves open
}

func call(step func(*object), o *object) {
	if step != nil {
		step(o)
	}
}

func (m *model) weigh(size int64) int64 {
	if m.Unit == Objects {
		return 1
	}
	return max(size, 1)
}

func (m *model) share(fraction float64) int64 { return int64(float64(m.Limit) * fraction) }

func (m *model) drop(o *object, evicted bool) {
	m.held.take(o.Key)
	if m.remove != nil {
		m.remove(o, evicted)
	}
}

func (m *model) makeRoom(weight int64) {
	for m.held.weight()+weight > m.Limit {
		o := m.victim()
		m.drop(o, true)
		m.evicted = append(m.evicted, o.Key)
	}
}

func (m *model) access(r Request) (outcome Outcome) {
	if o := m.held.find(r.Key); o != nil {
		if r.Op != Delete {
			outcome = r.Judge(Copy{o.Size, o.Expires, o.Version})
		}
		if outcome&Hit != 0 {
			return m.use(o, r, outcome)
		}
		m.drop(o, false)
	}
	if r.Op != Get {
		return outcome
	}
	o := &object{Request: r, weight: m.weigh(r.Size), stored: m.now, lastUse: m.now, uses: 1}
	if o.weight > m.Limit {
		return outcome | Discarded
	}
	if r.Rule != ByVersion {
		o.Expires, o.Version = 0, 0
	}
	call(m.arrive, o)
	m.makeRoom(o.weight)
	m.held.add(o)
	call(m.insert, o)
	m.now++
	return outcome | Stored
}

func (m *model) use(o *object, r Request, outcome Outcome) Outcome {
	if o.uses++; o.uses == 2 {
		outcome |= FirstHit
	}
	if outcome&Revalidated != 0 {
		o.Expires = r.Expires
	}
	if r.Op == Get && r.Rule >= BySmallChange && r.Size*100 >= o.Size*105 {
		if m.weigh(r.Size) > m.Limit {
			m.drop(o, false)
			m.evicted = append(m.evicted, o.Key)
			return outcome
		}
		o.Size, o.weight = r.Size, m.weigh(r.Size)
	}
	o.lastUse, o.Next = m.now, r.Next
	m.now++
	call(m.hit, o)
	m.makeRoom(0)
	return outcome
}

func TestPoliciesMatchTheirModels(t *testing.T) {
	capacities := []Capacity{objects(1), objects(3), objects(40), {Limit: 900}, {Limit: 12_000}}
	for policy, build := range models {
		t.Run(policy, func(t *testing.T) {
			for seed, capacity := range capacities {
				m := &model{Capacity: capacity}
				m.rules = build(m)
				if err := compare(t, policy, m, uint64(seed)); err != nil {
					t.Errorf("at %s: %v", capacity, err)
				}
			}
		})
	}
}

func compare(t *testing.T, policy string, m *model, seed uint64) error {
	cache := newCache(t, policy, m.Capacity, Options{OnEvict: func(key uint64) { m.actual = append(m.actual, key) }})
	random, firstLimit := rand.New(rand.NewPCG(seed, 2)), m.Limit
	for i, r := range mixedTrace(seed, 6000, 150) {
		m.actual, m.evicted = nil, nil
		if random.IntN(400) == 0 {
			m.Limit = 1 + random.Int64N(2*firstLimit)
			cache.Resize(m.Limit)
			m.makeRoom(0)
		}
		got := cache.Access(&r)
		if want := m.access(r); got != want || !slices.Equal(m.actual, m.evicted) || cache.Stats().Used != m.held.weight() {
			return fmt.Errorf("request %d, %+v: got outcome %08b, victims %v and %d used, want %08b, %v and %d",
				i, r, got, m.actual, cache.Stats().Used, want, m.evicted, m.held.weight())
		}
	}
	return nil
}

// A partitioned cache must act as independent caches do.
func TestPartitionsMatchSeparateCaches(t *testing.T) {
	type part struct {
		policy string
		limit  int64
		takes  func(Request) bool
	}
	size := func(low, high int64) func(Request) bool {
		return func(r Request) bool { return r.Size >= low && r.Size <= high }
	}
	media := func(r Request) bool { return r.Type == TypeAudio || r.Type == TypeVideo }
	rest := func(Request) bool { return true }
	for policy, parts := range map[string][]part{
		"part":                  {{"lru", 2000, size(0, 2048)}, {"lru", 4000, rest}},
		"c-lru:bounds=19":       {{"lru", 10_000, size(0, 19)}, {"lru", 10_000, rest}},
		"by-type:policy=s3fifo": {{"s3fifo", 4000, media}},
		"c-lru:bounds=9/400:shares=1/9/30:policy=arc/gdstar(beta=0.7:cost=packets)/wtinylfu": {
			{"arc", 500, size(0, 9)}, {"gdstar:beta=0.7:cost=packets", 4500, size(10, 400)}, {"wtinylfu", 15_000, rest}},
		"by-type:types=audio-video:shares=1/3:policy=lirs/part(bounds=99:shares=1/2:policy=sieve)": {
			{"lirs", 5000, media}, {"sieve", 5000, size(0, 99)}, {"sieve", 10_000, rest}},
	} {
		whole, separate := newCache(t, policy, Capacity{Limit: 20_000}, Options{}), map[int]*Cache{}
		for i, p := range parts {
			separate[i] = newCache(t, p.policy, Capacity{Limit: p.limit}, Options{})
		}
		for n, r := range zipfTrace(1, 10_000, 800) {
			got, i := whole.Access(&r), slices.IndexFunc(parts, func(p part) bool { return p.takes(r) })
			if i >= 0 && got != separate[i].Access(&r) {
				t.Fatalf("%s: request %d had outcome %08b, unlike in a cache of class %d alone", policy, n, got, i)
			}
		}
	}
}
