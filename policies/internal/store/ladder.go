package store

// Ladder is a linked list of nodes in which neighbours can change places. It
// uses both the position and the counter of a node, as its links.
type Ladder struct {
	table *Table
	floor Slot // holds no object; it is below the bottom and above the top
}

// NewLadder returns an empty ladder of a table's nodes.
func NewLadder(table *Table) Ladder {
	l := Ladder{table, table.extend()}
	l.join(l.floor, l.floor)
	return l
}

func (l Ladder) below(slot Slot) Slot { return l.table.Node(slot).position }
func (l Ladder) above(slot Slot) Slot { return l.table.Node(slot).counter }

func (l Ladder) join(lower, upper Slot) {
	l.table.Node(lower).counter, l.table.Node(upper).position = upper, lower
}

func (l Ladder) addAbove(lower, slot Slot) {
	l.join(slot, l.above(lower))
	l.join(lower, slot)
}

// Empty reports whether the ladder has no nodes.
func (l Ladder) Empty() bool { return l.Bottom() == l.floor }

// Bottom returns the lowest node of a ladder that is not empty.
func (l Ladder) Bottom() Slot { return l.above(l.floor) }

// AddBottom adds a node below all others.
func (l Ladder) AddBottom(slot Slot) { l.addAbove(l.floor, slot) }

// AddTop adds a node above all others.
func (l Ladder) AddTop(slot Slot) { l.addAbove(l.below(l.floor), slot) }

// Remove takes a node out.
func (l Ladder) Remove(slot Slot) { l.join(l.below(slot), l.above(slot)) }

// Climb swaps a node with the one above, if there is one.
func (l Ladder) Climb(slot Slot) {
	if upper := l.above(slot); upper != l.floor {
		l.Remove(slot)
		l.addAbove(upper, slot)
	}
}
