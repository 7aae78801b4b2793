// Package consistency keeps cached copies in step with their origins, and
// counts what that costs. Messages pass between a cache and the origin itself,
// and take no time to arrive unless a request is waiting for them.
package consistency

import (
	"math"

	"github.com/shadowcache/shadowcache/shadow/network/internal/catalog"
	"github.com/shadowcache/shadowcache/shadow/network/internal/queue"
	"github.com/shadowcache/shadowcache/shadow/network/internal/scenario"
	"github.com/shadowcache/shadowcache/shadow/network/internal/tally"
)

var never = math.Inf(1)

// Caches is what a Keeper needs of the network.
type Caches interface {
	Remove(node int, key uint64)
	Objects() int64 // held by all nodes
}

// Copy is the state of one cached copy. A cache that fetches from another
// inherits it, as with HTTP's Age, so staleness does not add up along a path.
type Copy struct {
	StaleAt    float64 // when the origin replaces this version, which thereby names it
	validUntil float64 // after this it must be validated before use
	noticeDue  bool
}

// Slot is a place for a copy: an object, or a chunk of one, at a node.
type Slot struct {
	Node int
	Key  uint64
}

// notice is the moment at which a cache learns that a version is out of date.
type notice struct {
	at, staleAt float64
	slot        Slot
}

// Keeper applies one method to all copies. Every method is some choice of three things:
// how long a copy is trusted, how often caches poll, and whether the origin sends word of a change.
type Keeper struct {
	trust    float64
	interval float64 // 0 for no polling
	notifies bool
	delta    float64 // how long the origin may hold back a notice

	changes    catalog.Changes
	unforeseen bool // a trace may reveal other changes
	caches     Caches
	messages   *tally.Messages
	copies     map[Slot]Copy
	notices    *queue.Queue[notice]
	now        float64
	rounds     float64 // of polling, counted so far
}

// New returns a keeper for a scenario with a consistency section. It counts polls and invalidations in messages.
func New(s *scenario.Scenario, caches Caches, messages *tally.Messages) *Keeper {
	k := &Keeper{
		trust: never, delta: float64(s.Consistency.Delta), changes: s.Changes, unforeseen: s.Workload.Trace != nil,
		caches: caches, messages: messages, copies: map[Slot]Copy{},
		notices: queue.New(func(a, b notice) bool { return a.at < b.at }),
	}
	switch settings := s.Consistency; settings.Method {
	case scenario.MethodTTL:
		k.trust = float64(*settings.TTL)
	case scenario.MethodPolling:
		if k.interval = float64(*settings.Interval); k.interval == 0 {
			k.trust = 0
		}
	case scenario.MethodInvalidation:
		k.notifies = true
	case scenario.MethodLeases:
		k.trust, k.notifies = float64(*settings.Lease), true
	}
	return k
}

// Advance moves the clock, and drops the copies that are found out on the way.
func (k *Keeper) Advance(now float64) {
	for k.notices.Len() > 0 && k.notices.First().at <= now {
		n := k.notices.Pop()
		k.countPolls(n.at)
		if held, ok := k.copies[n.slot]; ok && held.StaleAt == n.staleAt {
			k.drop(n.slot)
			if k.notifies {
				k.messages.Invalidations += tally.Exchange
			}
		}
	}
	k.countPolls(now)
	k.now = now
}

// countPolls counts the rounds up to a time. In a round, each cache asks about every copy that it holds.
func (k *Keeper) countPolls(until float64) {
	// A notice falls on a round exactly, which the division may miss by a hair.
	const rounding = 1e-9
	if k.interval == 0 {
		return
	}
	if rounds := math.Floor(until/k.interval + rounding); rounds > k.rounds {
		k.messages.Polls += tally.Exchange * int64(rounds-k.rounds) * k.caches.Objects()
		k.rounds = rounds
	}
}

func (k *Keeper) drop(slot Slot) {
	k.caches.Remove(slot.Node, slot.Key)
	delete(k.copies, slot)
}

// Fetch returns the copy of an object that its origin would send now.
func (k *Keeper) Fetch(object uint64) Copy {
	return Copy{StaleAt: k.changes.Next(object, k.now), validUntil: k.now + k.trust}
}

// Prepare comes before a lookup. It drops a copy that would fail validation:
// the conditional request is then the fetch itself, and no control message.
func (k *Keeper) Prepare(slot Slot) {
	if held, ok := k.copies[slot]; ok && held.validUntil <= k.now && held.StaleAt <= k.now {
		k.drop(slot)
	}
}

// Use comes after a hit. It returns the copy served, and whether the origin had to confirm it first.
func (k *Keeper) Use(slot Slot, object uint64) (served Copy, validated bool) {
	served, known := k.copies[slot]
	if !known { // it cannot change, or a hybrid cache only thinks that it has it
		served = k.Fetch(object)
		k.Store(slot, served)
	} else if validated = served.validUntil <= k.now; validated {
		served.validUntil = k.now + k.trust
		k.Store(slot, served)
	}
	return served, validated
}

// Store notes that a cache has taken a copy.
func (k *Keeper) Store(slot Slot, taken Copy) {
	if taken.StaleAt == never && taken.validUntil == never && !k.unforeseen {
		return
	}
	old := k.copies[slot]
	taken.noticeDue = old.noticeDue && old.StaleAt == taken.StaleAt
	if at := k.foundOutAt(taken); at < never && !taken.noticeDue {
		k.notices.Push(notice{at, taken.StaleAt, slot})
		taken.noticeDue = true
	}
	k.copies[slot] = taken
}

// foundOutAt returns when a cache learns, with no request to prompt it, that a copy is stale.
func (k *Keeper) foundOutAt(c Copy) float64 {
	switch {
	case k.interval > 0:
		return (math.Floor(c.StaleAt/k.interval) + 1) * k.interval
	case k.notifies && c.StaleAt < c.validUntil:
		return c.StaleAt + k.delta
	}
	return never
}

// Evict notes that a cache has dropped a copy for room. An origin that is to
// send word of a change does not hear of that, and will still send it.
func (k *Keeper) Evict(slot Slot) {
	if !k.notifies || !k.copies[slot].noticeDue && !k.unforeseen {
		delete(k.copies, slot)
	}
}

// Outdate notes a change at the origin that a trace has just revealed.
func (k *Keeper) Outdate(slot Slot) {
	if held, ok := k.copies[slot]; ok && held.StaleAt > k.now {
		held.StaleAt = k.now
		k.Store(slot, held)
		k.Advance(k.now)
	}
}
