package policies

// belady evicts the object whose next request is furthest away (Belady, 1966).
// No policy that stores every miss does better on objects of one size.
type belady struct{ ranked }

var beladyPolicy = builtin(
	Description{Name: "belady", Offline: true, Summary: "evicts the object needed furthest in the future; optimal for objects of one size"},
	func(_ Spec, c *class) Policy { return &belady{newRanked(c)} },
)

func (p *belady) Insert(slot Slot, r *Request) { p.ranking.Push(slot, uint64(Never-r.next())) }
func (p *belady) Hit(slot Slot, r *Request)    { p.ranking.Update(slot, uint64(Never-r.next())) }

// next also takes a negative position for Never, as some trace formats do.
func (r *Request) next() int64 {
	if r.Next < 0 {
		return Never
	}
	return r.Next
}
