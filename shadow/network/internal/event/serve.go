package event

import (
	"iter"

	"github.com/shadowcache/shadowcache/internal/mix"
	"github.com/shadowcache/shadowcache/policies"
	"github.com/shadowcache/shadowcache/shadow/network/internal/consistency"
	"github.com/shadowcache/shadowcache/shadow/network/internal/demand"
	"github.com/shadowcache/shadowcache/shadow/network/internal/scenario"
	"github.com/shadowcache/shadowcache/shadow/network/internal/topology"
)

// serve carries one request through the network and counts it.
//
// Its response time is a round trip to where it is served, plus any waits on
// the way, plus its size over the narrowest link. Chunks are asked for
// together, so they share the longest wait and add up their transfer times.
func (i *island) serve(r *demand.Request) {
	i.serial++
	if r.Changed || r.Op == policies.Delete {
		i.applyChange(r)
	}
	i.piece = r.Request
	if i.overrules(r) {
		i.piece.Rule = policies.AlwaysValid
	}
	var whole delivery
	if r.Uncacheable || r.Op != policies.Get || i.Chunks(r.Size) == 1 {
		i.deliver(r, float64(r.Bytes), &whole)
	} else {
		for i.piece.Key, i.piece.Size = range i.chunksOf(r.Key, r.Size) {
			i.deliver(r, float64(r.Bytes)*float64(i.piece.Size)/float64(r.Size), &whole)
		}
	}

	i.totals.Network.Requests++
	i.totals.Network.Bytes += float64(r.Bytes)
	i.totals.Hops += float64(whole.hops)
	if whole.fromOrigin {
		i.totals.Origins[r.Origin].Requests++
	} else {
		i.totals.Network.Hits++
	}
	if whole.stale {
		i.events.Stale++
	}
	i.events.Response.Add(whole.wait + whole.transfer)
}

// delivery sums up the pieces of one request.
type delivery struct {
	wait, transfer    float64
	hops              int
	fromOrigin, stale bool
}

// chunksOf yields the key and size of each chunk of an object. The first keeps the object's key.
func (i *island) chunksOf(key uint64, size int64) iter.Seq2[uint64, int64] {
	return func(yield func(uint64, int64) bool) {
		count, chunk := i.Chunks(size), int64(i.Caches.Chunk)
		for index, chunkKey := int64(1), key; index <= count; index++ {
			length := chunk
			if index == count {
				length = size - (count-1)*chunk
			}
			if !yield(chunkKey, length) {
				return
			}
			chunkKey = mix.Salted(mix.Bits(key), uint64(index))
		}
	}
}

// watchesChanges reports whether the engine must itself notice when a trace's
// objects change. A cache cannot tell from the size of a chunk, nor when it is
// asked without being offered the object.
func watchesChanges(s *scenario.Scenario) bool {
	return s.Consistency != nil || s.Caches.Chunk > 0 || s.Cooperates() || s.Caches.Decision.Rule != scenario.Everywhere
}

// overrules reports whether the engine, rather than each cache, judges copies for a request.
func (i *island) overrules(r *demand.Request) bool {
	return r.Rule != policies.AlwaysValid && (i.keeper != nil || r.Rule != policies.ByVersion && watchesChanges(i.Scenario))
}

// applyChange acts on a change that a trace reveals. With no consistency
// method, a write clears the caches that it passes through, as in HTTP, and a
// change of size clears them all.
func (i *island) applyChange(r *demand.Request) {
	for key := range i.chunksOf(r.Key, r.OldSize) {
		switch {
		case i.keeper != nil:
			for _, node := range i.members {
				i.keeper.Outdate(consistency.Slot{Node: node, Key: key})
			}
		case r.Op == policies.Delete:
			for node := r.Edge; node != topology.AtOrigin; node = i.Graph.Routes[r.Origin].Next[node] {
				i.Remove(node, key)
			}
		case i.overrules(r):
			for _, node := range i.members {
				i.Remove(node, key)
			}
		}
	}
}
