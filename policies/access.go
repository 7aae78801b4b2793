package policies

import "github.com/shadowcache/shadowcache/policies/internal/store"

// Replay does [Cache.Access] for each request in turn, only faster, and writes
// what happened to outcomes, which must be at least as long.
func (c *Cache) Replay(requests []Request, outcomes []Outcome) {
	outcomes = outcomes[:len(requests)]
	var lookahead store.Lookahead
	for len(requests) > 0 {
		if len(requests) >= 3*store.GroupLen && c.table.Large() {
			coming := requests[2*store.GroupLen : 3*store.GroupLen]
			for i := range coming {
				lookahead.Keys[i] = coming[i].Key
			}
			lookahead.Step(&c.table)
		}
		group := requests[:min(store.GroupLen, len(requests))]
		for i := range group {
			outcomes[i] = c.Access(&group[i])
		}
		requests, outcomes = requests[len(group):], outcomes[len(group):]
	}
}

// Access applies one request. A negative size counts as 0.
func (c *Cache) Access(r *Request) Outcome {
	slot, node := c.table.Find(r.Key)
	if node == nil || !node.Held() {
		return c.miss(slot, r)
	}
	class := c.classes[node.Class()]
	if r.Op == Delete {
		class.remove(slot)
		return 0
	}
	outcome := Hit
	if r.Rule != AlwaysValid {
		if outcome = c.judge(slot, node, r); outcome&Hit == 0 {
			class.remove(slot)
			return outcome | c.miss(store.None, r)
		}
	}
	outcome |= FirstHit * Outcome(node.Use())
	for _, gate := range c.gates {
		gate.hit(r)
	}
	if r.completes(node.Size()) {
		c.enlarge(class, slot, r)
	} else {
		class.policy.Hit(slot, r)
	}
	return outcome
}

// miss handles a request for an object that is not held, and may have a ghost.
func (c *Cache) miss(ghost Slot, r *Request) Outcome {
	if r.Op != Get {
		return 0
	}
	class := c.classOf(r)
	if len(c.gates) > 0 && !c.admit(class, r) {
		return Rejected
	}
	if !class.fits(r.Size) {
		return Discarded
	}
	c.insert(class, ghost, r)
	return Stored
}

func (c *Cache) classOf(r *Request) *class {
	if c.classify != nil {
		return c.classify(r)
	}
	return c.classes[0]
}

func (c *Cache) insert(class *class, ghost Slot, r *Request) Slot {
	if ghost != store.None {
		if owner := c.classes[c.table.Node(ghost).Class()]; owner != class {
			owner.Forget(ghost)
			ghost = store.None
		}
	}
	if class.preparer != nil {
		class.preparer.prepare(ghost, r)
	}
	c.makeRoom(class, class.Weigh(r.Size))
	slot := class.Add(ghost, r.Key, max(r.Size, 0))
	if r.Rule == ByVersion || c.validities.Covers(slot) {
		*c.validities.Reach(slot) = r.validity()
	}
	class.policy.Insert(slot, r)
	return slot
}

// enlarge handles a hit that shows the stored copy to be only part of the object.
func (c *Cache) enlarge(class *class, slot Slot, r *Request) {
	switch target := c.classOf(r); {
	case !target.fits(r.Size):
		class.remove(slot)
		c.countEviction(r.Key)
	case target != class:
		class.remove(slot)
		c.table.Node(c.insert(target, store.None, r)).Use()
	default:
		class.SetSize(slot, r.Size)
		class.policy.Hit(slot, r)
		c.makeRoom(class, 0)
	}
}

func (c *Cache) makeRoom(class *class, weight int64) {
	for class.Used()+weight > class.Limit {
		slot := class.policy.Victim()
		key := c.table.Node(slot).Key()
		class.policy.Remove(slot, true)
		class.Drop(slot)
		c.countEviction(key)
	}
}

func (c *Cache) countEviction(key uint64) {
	c.evicted++
	if c.onEvict != nil {
		c.onEvict(key)
	}
}

func (c *class) remove(slot Slot) {
	c.policy.Remove(slot, false)
	c.Drop(slot)
}
