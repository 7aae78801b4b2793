package classify

import "math"

// latencySlots keeps the table at 512 KiB, inside the L2 cache.
const latencySlots = 1 << 16

// latencyTable estimates what a fetch costs. On the line of a real hit the
// elapsed time is the cache's, not the origin's, so the object's last fetch is
// used, or the mean of all fetches once that has been overwritten.
type latencyTable struct {
	recent          *[latencySlots]struct{ tag, millis uint32 }
	fetches, millis int64
}

func (t *latencyTable) fetchCost(key uint64, elapsedMillis int64, fetched bool) uint32 {
	if t.recent == nil {
		t.recent = new([latencySlots]struct{ tag, millis uint32 })
	}
	slot, tag := &t.recent[key%latencySlots], uint32(key>>32)
	if fetched {
		millis := uint32(min(elapsedMillis, math.MaxUint32))
		slot.tag, slot.millis = tag, millis
		t.fetches++
		t.millis += int64(millis)
		return millis
	}
	if slot.tag == tag {
		return slot.millis
	}
	return uint32(t.millis / max(t.fetches, 1))
}
