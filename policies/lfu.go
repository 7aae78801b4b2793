package policies

// lfu evicts the object with the fewest references since it was stored, and of
// several such the least recently used.
type lfu struct{ ranked }

var lfuPolicy = builtin(
	Description{Name: "lfu", Summary: "evicts the least frequently used object"},
	func(_ Spec, c *class) Policy { return &lfu{newRanked(c)} },
)

func (p *lfu) Insert(slot Slot, _ *Request) { p.ranking.Push(slot, p.reference(slot)) }
func (p *lfu) Hit(slot Slot, _ *Request)    { p.ranking.Update(slot, p.reference(slot)) }
func (p *lfu) reference(slot Slot) uint64   { return uint64(countReference(p.Node(slot))) }
