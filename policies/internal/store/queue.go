package store

// Queue numbers one of a store's queues. Each is a ring of nodes through a
// head that holds no object, so linking needs no branches.
type Queue uint8

// MakeQueues sets up queues 0 to count-1.
func (s *Store) MakeQueues(count int) {
	for q := range count {
		head := s.allocate()
		*s.Node(head) = Node{older: head, newer: head}
		s.heads[q] = head
	}
}

// QueueWeight returns the weight of a queue's nodes, which is 0 only if it has none.
func (s *Store) QueueWeight(q Queue) int64 { return s.weights[q%MaxQueues] }

// Oldest returns the node at the old end of a queue that is not empty.
func (s *Store) Oldest(q Queue) Slot { return s.Node(s.heads[q%MaxQueues]).newer }

// Newer returns the next node towards the new end, or None from the newest.
func (s *Store) Newer(slot Slot) Slot {
	node := s.Node(slot)
	if node.newer == s.heads[node.Queue()] {
		return None
	}
	return node.newer
}

// Push adds a node at the new end of a queue.
func (s *Store) Push(q Queue, slot Slot) { s.PushBefore(q, slot, s.heads[q%MaxQueues]) }

// PushBefore adds a node to a queue just on the old side of another.
func (s *Store) PushBefore(q Queue, slot, newer Slot) {
	node, next := s.Node(slot), s.Node(newer)
	node.bits = node.bits&^((MaxQueues-1)<<queueShift) | uint64(q)<<queueShift
	node.older, node.newer = next.older, newer
	s.Node(next.older).newer = slot
	next.older = slot
	s.weights[q%MaxQueues] += s.Weigh(node.Size())
}

// Unlink takes a node out of its queue.
func (s *Store) Unlink(slot Slot) {
	node := s.Node(slot)
	s.Node(node.older).newer = node.newer
	s.Node(node.newer).older = node.older
	s.weights[node.Queue()] -= s.Weigh(node.Size())
}

// Move takes a node from its queue to the new end of q, which may be the same.
func (s *Store) Move(q Queue, slot Slot) {
	s.Unlink(slot)
	s.Push(q, slot)
}
