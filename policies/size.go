package policies

// largestFirst evicts the largest object, and of several such the least
// recently used (Williams et al., 1996).
type largestFirst struct{ ranked }

var sizePolicy = builtin(
	Description{Name: "size", Aliases: []string{"lff"}, Summary: "evicts the largest object"},
	func(_ Spec, c *class) Policy { return &largestFirst{newRanked(c)} },
)

func (p *largestFirst) Insert(slot Slot, _ *Request) { p.heap.Push(slot, p.priority(slot)) }
func (p *largestFirst) Hit(slot Slot, _ *Request)    { p.heap.Update(slot, p.priority(slot)) }
func (p *largestFirst) priority(slot Slot) uint64    { return ^uint64(p.Node(slot).Size()) }
