package policies

import "github.com/shadowcache/shadowcache/policies/internal/store"

// s3fifo has three FIFO queues (Yang et al., 2023), and counts up to 3 hits an object.
//
//	A newcomer enters the small queue, or the main one if it has a ghost.
//	While main is within its share, evict from small: an object with enough
//	hits moves to main instead, and any other leaves a ghost.
//	Otherwise evict from main: an object with hits pays one and goes round again.
type s3fifo struct {
	queued
	smallShare, ghostShare float64
	promoteAt              int
	entry                  store.Queue // where the newcomer goes
}

const (
	s3Small store.Queue = iota
	s3Main
	s3Ghosts
	s3Queues  = iota
	s3MaxHits = 3
)

var s3fifoPolicy = builtin(
	Description{Name: "s3fifo", Aliases: []string{"s3-fifo"}, Summary: "a small FIFO queue filters one-hit objects out of a main one",
		Params: []Param{
			numberParam("small", "0.1", "the small queue's share of the capacity", 0, 1),
			numberParam("ghost", "0.9", "how much evicted content is remembered, relative to the capacity", 0, maxGhostShare),
			countParam("promote", "2", "hits that move an object from the small queue to the main one", 1, s3MaxHits),
		}},
	func(spec Spec, c *class) Policy {
		return &s3fifo{queued: newQueued(c, s3Queues), smallShare: spec.Number("small"),
			ghostShare: spec.Number("ghost"), promoteAt: int(spec.Number("promote"))}
	},
)

func (p *s3fifo) prepare(ghost Slot, _ *Request) {
	p.entry = s3Small
	if ghost != store.None {
		p.Unlink(ghost)
		p.entry = s3Main
	}
}

func (p *s3fifo) Insert(slot Slot, _ *Request) { p.Push(p.entry, slot) }
func (p *s3fifo) StateBytes() int64            { return store.SizeOf[s3fifo]() }

func (p *s3fifo) Hit(slot Slot, _ *Request) {
	node := p.Node(slot)
	node.SetMark(min(node.Mark()+1, s3MaxHits))
}

func (p *s3fifo) Victim() Slot {
	if p.QueueWeight(s3Main) <= p.Limit-p.Share(p.smallShare) {
		for p.QueueWeight(s3Small) > 0 {
			slot := p.Oldest(s3Small)
			node := p.Node(slot)
			if node.Mark() < p.promoteAt {
				return slot
			}
			node.SetMark(0)
			p.Move(s3Main, slot)
		}
	}
	for {
		slot := p.Oldest(s3Main)
		node := p.Node(slot)
		if node.Mark() == 0 {
			return slot
		}
		node.SetMark(node.Mark() - 1)
		p.Move(s3Main, slot)
	}
}

func (p *s3fifo) Remove(slot Slot, evicted bool) {
	limit := p.Share(p.ghostShare)
	if evicted && p.Node(slot).Queue() == s3Small && p.Weight(slot) <= limit {
		p.Remember(s3Ghosts, slot)
		p.Trim(s3Ghosts, limit)
	} else {
		p.Unlink(slot)
	}
}
