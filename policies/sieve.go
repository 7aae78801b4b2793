package policies

import "github.com/shadowcache/shadowcache/policies/internal/store"

// sieve keeps objects in the order in which they were stored, and a hit marks
// one (Zhang et al., 2024). A hand moves from old to new and starts again; it
// clears the marks it passes and evicts the first unmarked object. Unlike in
// CLOCK, survivors stay where they are.
type sieve struct {
	queued
	hand Slot // None to start from the oldest
}

var sievePolicy = builtin(
	Description{Name: "sieve", Summary: "a hand sweeps a FIFO queue and evicts what was not used since it last passed"},
	func(_ Spec, c *class) Policy { return &sieve{queued: newQueued(c, 1)} },
)

func (p *sieve) Insert(slot Slot, _ *Request) { p.Push(line, slot) }
func (p *sieve) Hit(slot Slot, _ *Request)    { p.Node(slot).SetMark(1) }
func (p *sieve) StateBytes() int64            { return store.SizeOf[sieve]() }

func (p *sieve) Victim() Slot {
	for ; ; p.hand = p.Newer(p.hand) {
		if p.hand == store.None {
			p.hand = p.Oldest(line)
		}
		node := p.Node(p.hand)
		if node.Mark() == 0 {
			return p.hand
		}
		node.SetMark(0)
	}
}

func (p *sieve) Remove(slot Slot, _ bool) {
	if slot == p.hand {
		p.hand = p.Newer(slot)
	}
	p.Unlink(slot)
}
