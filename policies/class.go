package policies

import (
	"math/rand/v2"

	"github.com/shadowcache/shadowcache/internal/mix"
	"github.com/shadowcache/shadowcache/policies/internal/store"
)

// A class is a share of a cache under one policy. Only a partitioned cache has several.
type class struct {
	store.Store
	policy   Policy
	preparer preparer // the policy again, if it is one
	share    float64
	source   rand.PCG
}

func (c *Cache) addClass(spec Spec, share float64, seed uint64) (*class, error) {
	number := len(c.classes)
	added := &class{Store: store.New(&c.table, number, c.capacity.Unit == Objects), share: share}
	added.source.Seed(mix.Bits(seed), mix.Salted(seed, uint64(number)))
	added.setLimit(c.capacity.Limit)
	c.classes = append(c.classes, added)
	var err error
	added.policy, err = spec.definition().build(spec, added)
	added.preparer, _ = added.policy.(preparer)
	return added, err
}

// setLimit gives the class its share of the whole cache's limit.
func (c *class) setLimit(whole int64) {
	switch {
	case whole == 0:
		c.Limit = store.Unlimited
	case c.share == 1:
		c.Limit = min(whole, store.Unlimited)
	default:
		c.Limit = int64(float64(min(whole, store.Unlimited)) * c.share)
	}
}

func (c *class) fits(size int64) bool { return size <= store.MaxSize && c.Weigh(size) <= c.Limit }

// host shows a class to a registered policy.
type host struct{ class *class }

func (h host) Key(slot Slot) uint64   { return h.class.Node(slot).Key() }
func (h host) Size(slot Slot) int64   { return h.class.Node(slot).Size() }
func (h host) Weight(slot Slot) int64 { return h.class.Weight(slot) }
func (h host) Limit() int64           { return h.class.Limit }
func (h host) Random() *rand.Rand     { return rand.New(&h.class.source) }
