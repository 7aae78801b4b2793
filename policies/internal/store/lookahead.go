package store

import "unsafe"

// GroupLen is how many searches are prepared at once. Their loads are about as
// many as a processor core can have under way.
const GroupLen = 8

// A table with fewer slots than this stays in the processor's cache unaided.
const largeTable = 1 << 14

// Large reports whether loading ahead is worth its cost.
func (t *Table) Large() bool { return t.end >= largeTable }

// Lookahead loads the memory that coming searches will read, in two steps a group apart.
type Lookahead struct {
	Keys   [GroupLen]uint64 // of the group that is two ahead
	hashes [GroupLen]hash   // of the group before that
}

// Step starts to load the buckets for Keys, and the nodes for the Keys of the last step.
func (l *Lookahead) Step(t *Table) {
	const lastLane = 0x80 << (8 * (bucketWidth - 1))
	var addresses [2 * GroupLen]unsafe.Pointer
	for i := range GroupLen {
		earlier := l.hashes[i]
		b := t.buckets.at(earlier.home())
		lanes := matches(b.control(), earlier.tag())
		slot := b.slots[firstLane(lanes|lastLane)] & Slot(-int64(lanes)>>63) // None if nothing matches
		l.hashes[i] = t.hash(l.Keys[i])
		addresses[i] = unsafe.Pointer(t.Node(slot))
		addresses[GroupLen+i] = unsafe.Pointer(t.buckets.at(l.hashes[i].home()))
	}
	prefetch(addresses[:])
}
