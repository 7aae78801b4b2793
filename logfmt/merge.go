package logfmt

import (
	"cmp"
	"container/heap"
	"errors"
	"io"
	"slices"
)

// merger interleaves inputs by time. A tie goes to the input that began
// earlier, which puts rotated logs back in the order they were written.
type merger struct {
	unstarted []decoder
	heads     mergeHeap
}

type mergeHead struct {
	decoder decoder
	entry   *Entry
	rank    int
}

func (m *merger) next() (*Entry, error) {
	advance := m.advanceEarliest
	if m.unstarted != nil {
		advance = m.start
	}
	if err := advance(); err != nil {
		return nil, err
	}
	if len(m.heads) == 0 {
		return nil, io.EOF
	}
	return m.heads[0].entry, nil
}

func (m *merger) start() error {
	for _, input := range m.unstarted {
		entry, err := input.next()
		if err != nil {
			return err
		}
		m.heads = append(m.heads, &mergeHead{decoder: input, entry: entry})
	}
	m.unstarted = nil
	// A sorted slice is a heap.
	slices.SortStableFunc(m.heads, func(a, b *mergeHead) int { return cmp.Compare(a.entry.UnixMilli, b.entry.UnixMilli) })
	for rank, head := range m.heads {
		head.rank = rank
	}
	return nil
}

func (m *merger) advanceEarliest() error {
	if len(m.heads) == 0 {
		return nil
	}
	entry, err := m.heads[0].decoder.next()
	switch {
	case errors.Is(err, io.EOF):
		heap.Pop(&m.heads)
	case err != nil:
		return err
	default:
		m.heads[0].entry = entry
		heap.Fix(&m.heads, 0)
	}
	return nil
}

type mergeHeap []*mergeHead

func (h mergeHeap) Len() int      { return len(h) }
func (h mergeHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *mergeHeap) Push(x any)   { *h = append(*h, x.(*mergeHead)) }

func (h mergeHeap) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].entry.UnixMilli, h[j].entry.UnixMilli), h[i].rank-h[j].rank) < 0
}

func (h *mergeHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
