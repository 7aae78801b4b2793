package policies

import (
	"fmt"
	"math/rand/v2"
)

// host shows a class to a registered policy.
type host struct {
	class  *class
	random *rand.Rand
}

func (h host) Key(slot Slot) uint64   { return h.class.Node(h.check(slot)).Key() }
func (h host) Size(slot Slot) int64   { return h.class.Node(h.check(slot)).Size() }
func (h host) Weight(slot Slot) int64 { return h.class.Weight(h.check(slot)) }
func (h host) Limit() int64           { return h.class.Limit }
func (h host) Random() *rand.Rand     { return h.random }

// check stops a faulty policy before it can corrupt the cache.
func (h host) check(slot Slot) Slot {
	if !h.class.Holds(slot) {
		panic(fmt.Sprintf("policies: a registered policy used slot %d, which holds none of its objects", slot))
	}
	return slot
}

// guest is a registered policy, whose victims are checked.
type guest struct {
	Policy
	host host
}

func (g guest) Victim() Slot { return g.host.check(g.Policy.Victim()) }

func hosted(build func(Spec, Host) (Policy, error)) func(Spec, *class) (Policy, error) {
	return func(spec Spec, c *class) (Policy, error) {
		h := host{c, rand.New(&c.source)}
		policy, err := build(spec, h)
		return guest{policy, h}, err
	}
}
