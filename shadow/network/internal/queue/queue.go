// Package queue is a typed priority queue over container/heap.
package queue

import "container/heap"

// Queue yields its items in order of priority.
type Queue[T any] struct{ heap items[T] }

// New returns an empty queue in which a comes out before b if before(a, b).
func New[T any](before func(a, b T) bool) *Queue[T] {
	return &Queue[T]{items[T]{before: before}}
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return q.heap.Len() }

// First returns the next item without removing it.
func (q *Queue[T]) First() T { return q.heap.list[0] }

// Push adds an item.
func (q *Queue[T]) Push(item T) {
	q.heap.list = append(q.heap.list, item)
	heap.Fix(&q.heap, q.Len()-1)
}

// Pop removes and returns the next item.
func (q *Queue[T]) Pop() T {
	first := q.First()
	heap.Pop(&q.heap)
	return first
}

// items passes no item through an interface value, which would allocate.
type items[T any] struct {
	list   []T
	before func(a, b T) bool
}

func (h *items[T]) Len() int           { return len(h.list) }
func (h *items[T]) Less(i, j int) bool { return h.before(h.list[i], h.list[j]) }
func (h *items[T]) Swap(i, j int)      { h.list[i], h.list[j] = h.list[j], h.list[i] }
func (h *items[T]) Push(item any)      { h.list = append(h.list, item.(T)) }

func (h *items[T]) Pop() any {
	h.list = h.list[:len(h.list)-1]
	return nil
}
