package table

func (t *Table) grow() {
	if t.width < maxWidth {
		*t = *t.widened()
	} else {
		*t = *t.split()
	}
}

// emptyLike returns an empty table with the same columns in another shape.
func (t *Table) emptyLike(shape geometry) *Table {
	next := &Table{lose: t.lose}
	next.allocate(shape, t.cells.bits-t.pathBits, t.labels.of != nil)
	if t.stamps != nil {
		next.Stamps()
	}
	return next
}

// widened returns the table with one more slot in each bucket.
func (t *Table) widened() *Table {
	next := t.emptyLike(newGeometry(t.bucketBits, t.width+1))
	next.inTail, next.reach = t.inTail, t.reach
	for bucket := range 1 << t.bucketBits {
		from, to := bucket*t.width, bucket*next.width
		copy(next.tags[to:], t.tags[from:from+t.width])
		next.cells.extend(to, &t.cells, from, t.width)
		if t.labels.of != nil {
			copy(next.labels.of[to:], t.labels.of[from:from+t.width])
		}
		if t.stamps != nil {
			copy(next.stamps[to:], t.stamps[from:from+t.width])
		}
	}
	next.labels.suspectEverywhere()
	next.adoptHead(t)
	return next
}

// split returns the table with twice the buckets, at the least width. An entry
// whose path is used up could belong to either half of its bucket, and is lost.
func (t *Table) split() *Table {
	next := t.emptyLike(newGeometry(t.bucketBits+1, minWidth))
	for bucket := range 1 << t.bucketBits {
		for slot := bucket * t.width; slot < (bucket+1)*t.width; slot++ {
			if t.tags[slot] == 0 {
				continue
			}
			spot := None
			if at := t.positionOf(bucket, slot); span(uint64(at)) < 1<<(t.pathBits-1) {
				spot = next.settle(t.tags[slot], at<<(t.surplus-next.surplus), t.Data(slot))
			}
			if spot == None {
				t.lose(slot)
			} else {
				next.carry(spot, t, slot)
			}
		}
	}
	next.adoptHead(t)
	return next
}

// settle is place, but looks first at the given position, so that a split writes
// memory in order.
func (t *Table) settle(tag byte, at position, data uint64) Slot {
	lanes := t.vacantLanes(t.firstSlot(at))
	if lanes == 0 {
		return t.place(tag, at, data)
	}
	slot := t.firstSlot(at) + firstLane(lanes)
	t.occupy(slot, tag, at, data)
	return slot
}

// adoptHead takes over a head of the same or half the size, so nothing collides.
func (t *Table) adoptHead(source *Table) {
	for index, hash := range source.head {
		if hash == 0 {
			continue
		}
		former, slot := source.tailSlots+index, t.tailSlots+t.headIndex(hash)
		t.head[t.headIndex(hash)] = hash
		t.cells.set(slot, t.cellOf(source.Data(former)))
		t.carry(slot, source, former)
		if source.copies != nil {
			*t.Copy(slot) = source.copies[index]
		}
	}
}
