package policies_test

import (
	"container/list"
	"fmt"
	"log"

	"github.com/shadowcache/shadowcache/policies"
)

func Example() {
	spec, err := policies.ParseSpec("lru")
	if err != nil {
		log.Fatal(err)
	}
	cache, err := policies.New(spec, policies.Capacity{Limit: 1000}, policies.Options{
		OnEvict: func(key uint64) { fmt.Println("evicted", key) },
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, key := range []uint64{1, 2, 1, 3} {
		outcome := cache.Access(&policies.Request{Key: key, Size: 400})
		fmt.Println("key", key, "hit:", outcome&policies.Hit != 0)
	}
	// Output:
	// key 1 hit: false
	// key 2 hit: false
	// key 1 hit: true
	// evicted 2
	// key 3 hit: false
}

// bigLast is an LRU queue in which a large newcomer starts at the old end, and
// so is the next victim unless it is hit first.
type bigLast struct {
	host     policies.Host
	large    int64
	queue    list.List
	elements map[policies.Slot]*list.Element
}

func (p *bigLast) Insert(slot policies.Slot, _ *policies.Request) {
	if p.host.Size(slot) >= p.large {
		p.elements[slot] = p.queue.PushFront(slot)
	} else {
		p.elements[slot] = p.queue.PushBack(slot)
	}
}

func (p *bigLast) Hit(slot policies.Slot, _ *policies.Request) { p.queue.MoveToBack(p.elements[slot]) }
func (p *bigLast) Victim() policies.Slot                       { return p.queue.Front().Value.(policies.Slot) }

func (p *bigLast) Remove(slot policies.Slot, _ bool) {
	p.queue.Remove(p.elements[slot])
	delete(p.elements, slot)
}

func (p *bigLast) StateBytes() int64 {
	const bytesPerObject = 80 // a list element and a map entry
	return int64(p.queue.Len()) * bytesPerObject
}

func ExampleRegister() {
	err := policies.Register(policies.Description{
		Name:    "big-last",
		Summary: "LRU in which a large object must earn its place",
		Params:  []policies.Param{{Name: "large", Default: "1000000", Summary: "the bytes from which an object is large"}},
	}, func(spec policies.Spec, host policies.Host) (policies.Policy, error) {
		return &bigLast{host: host, large: int64(spec.Number("large")), elements: map[policies.Slot]*list.Element{}}, nil
	})
	if err != nil {
		log.Fatal(err)
	}

	spec, err := policies.ParseSpec("big-last:large=500")
	if err != nil {
		log.Fatal(err)
	}
	cache, err := policies.New(spec, policies.Capacity{Limit: 1000}, policies.Options{})
	if err != nil {
		log.Fatal(err)
	}
	requests := []policies.Request{{Key: 1, Size: 200}, {Key: 2, Size: 700}, {Key: 3, Size: 200}}
	cache.Replay(requests, make([]policies.Outcome, len(requests)))
	fmt.Println(cache.Contains(1), cache.Contains(2), cache.Contains(3))
	// Output: true false true
}
