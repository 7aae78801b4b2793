package policies

import (
	"math"

	"github.com/shadowcache/shadowcache/policies/internal/store"
)

// referenceGate admits an object from its nth reference on. The counts are
// exact; when the history is full, the key that missed longest ago is forgotten.
type referenceGate struct {
	missesOnly
	needed  int64
	history history
	table   store.Table
	counts  store.Store // an LRU queue in which a node's size is its count
}

var minRefsAdmission = &admission{
	Description: Description{Name: "min-refs", Summary: "admits an object once it has been requested n times",
		Params: []Param{countParam("n", "2", "the references needed, counting this one", 1, math.MaxInt32), historyParam}},
	build: func(r rule, c *Cache, _ uint64) gate {
		g := &referenceGate{needed: int64(r.number("n")), history: newHistory(r, c)}
		g.table.Init()
		g.counts = store.New(&g.table, 0, true)
		g.counts.MakeQueues(1)
		return g
	},
}

func (g *referenceGate) admit(_ *class, r *Request) bool {
	slot, node := g.table.Find(r.Key)
	if node != nil {
		g.counts.SetSize(slot, min(node.Size()+1, g.needed))
		g.counts.Renew(line, slot)
		return node.Size() == g.needed
	}
	for length := g.history.length(); g.counts.Objects() >= length; {
		oldest := g.counts.Oldest(line)
		g.counts.Unlink(oldest)
		g.counts.Drop(oldest)
	}
	g.counts.Push(line, g.counts.Add(store.None, r.Key, 1))
	return g.needed == 1
}

func (g *referenceGate) stateBytes() int64 {
	return store.SizeOf[referenceGate]() + g.table.Bytes() + g.counts.QueueBytes()
}
