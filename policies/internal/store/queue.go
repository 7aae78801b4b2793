package store

// Queue numbers one of a store's queues.
type Queue uint8

// MakeQueues sets up queues 0 to count-1.
func (s *Store) MakeQueues(count int) {
	for q := range count {
		s.queues[q] = newRing()
	}
}

// QueueWeight returns the weight of a queue's nodes, which is 0 only if it has none.
func (s *Store) QueueWeight(q Queue) int64 { return s.queues[q].weight }

// Oldest returns the node at the old end of a queue that is not empty.
func (s *Store) Oldest(q Queue) Slot {
	r := s.queues[q]
	if *r.block(r.head) == 0 {
		r.advance(s.Table)
	}
	return r.first(r.head, *r.block(r.head))
}

// Push adds a node at the new end of a queue.
func (s *Store) Push(q Queue, slot Slot) {
	r, node := s.queues[q], s.Node(slot)
	node.setQueue(q)
	r.weight += s.Weigh(node.Size())
	if r.full() {
		r.makeSpace(s.Table)
	}
	node.position = r.append(slot)
}

// Unlink takes a node out of its queue.
func (s *Store) Unlink(slot Slot) {
	node := s.Node(slot)
	r := s.queues[node.Queue()]
	r.clear(node.position)
	r.weight -= s.Weigh(node.Size())
}

// Move takes a node from its queue to the new end of q, which may be the same.
func (s *Store) Move(q Queue, slot Slot) { s.move(q, slot, s.Node(slot)) }

func (s *Store) move(q Queue, slot Slot, node *Node) {
	from, to, weight := s.queues[node.Queue()], s.queues[q], s.Weigh(node.Size())
	from.clear(node.position)
	from.weight -= weight
	to.weight += weight
	node.setQueue(q)
	if to.full() {
		to.makeSpace(s.Table)
	}
	node.position = to.append(slot)
}

// Renew is a quicker [Store.Move] for a node that is in q already.
func (s *Store) Renew(q Queue, slot Slot) {
	r, node := s.queues[q], s.Node(slot)
	r.clear(node.position)
	if r.full() {
		r.makeSpace(s.Table)
	}
	node.position = r.append(slot)
}

// QueueBytes returns the memory that the queues hold.
func (s *Store) QueueBytes() (bytes int64) {
	for _, r := range s.queues {
		if r != nil {
			bytes += SizeOf[ring]() + r.slots.bytes() + r.live.bytes()
		}
	}
	return bytes
}
