package policies

import "github.com/shadowcache/shadowcache/policies/internal/store"

// beladySize evicts first the objects that are never requested again, and then,
// of a random sample, the one that would take the most room for the longest:
// its weight times the wait for its next request.
type beladySize struct {
	*store.Store
	spent   store.Ladder // the objects with no next request, which are marked
	pool    store.Pool[booking]
	samples int
	now     int64 // the position in the trace
}

type booking struct{ next, weight int64 }

var beladySizePolicy = builtin(
	Description{Name: "belady-size", Offline: true, Params: []Param{samplesParam("128")},
		Summary: "evicts the object with the greatest size times wait for its next request"},
	func(spec Spec, c *class) Policy {
		return &beladySize{Store: &c.Store, spent: store.NewLadder(c.Table),
			pool: store.NewPool[booking](c.Table, &c.source), samples: int(spec.Number("samples"))}
	},
)

func (p *beladySize) Insert(slot Slot, r *Request) {
	p.now++
	if r.next() == Never {
		p.Node(slot).SetMark(1)
		p.spent.AddTop(slot)
	} else {
		p.Node(slot).SetMark(0)
		p.pool.Add(slot, booking{r.Next, p.Weight(slot)})
	}
}

// Hit also sets the clock right, since the policy is not shown every request of the trace.
func (p *beladySize) Hit(slot Slot, r *Request) {
	if p.Node(slot).Mark() == 0 {
		p.now = p.pool.Member(slot).State.next
	}
	p.Remove(slot, false)
	p.Insert(slot, r)
}

func (p *beladySize) Victim() Slot {
	if !p.spent.Empty() {
		return p.spent.Bottom()
	}
	slot, _ := p.pool.Least(p.samples, func(b booking) float64 { return float64(p.now-b.next) * float64(b.weight) })
	return slot
}

func (p *beladySize) Remove(slot Slot, _ bool) {
	if p.Node(slot).Mark() == 0 {
		p.pool.Remove(slot)
	} else {
		p.spent.Remove(slot)
	}
}

func (p *beladySize) StateBytes() int64 { return store.SizeOf[beladySize]() + p.pool.Bytes() }
