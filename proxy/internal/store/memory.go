package store

import (
	"container/list"
	"sync"

	"github.com/dgraph-io/ristretto/v2"
)

// memory is the memory tier. Once ristretto is full it refuses objects that it
// has not seen often, so new ones first wait in a FIFO window, where they can be
// found at once and earn their place.
//
// get is safe at any time. The other methods need the store's lock.
type memory struct {
	main      *ristretto.Cache[uint64, *Object]
	displaced []*Object // by ristretto's worker, which the lock's holder waits for

	window                  sync.Map  // key to *list.Element
	arrivals                list.List // of *Object, oldest first
	windowBytes, windowSize int64

	capacity, bytes, objects, evictions int64
}

const (
	// windowDivisor gives the window a quarter of the memory. By default no object is larger.
	windowDivisor = 4
	// Ristretto asks for ten frequency counters an object; objects average about 10 KiB.
	bytesPerCounter = 1 << 10
	fewestCounters  = 1 << 10
	// getBatch is the batching of reads that ristretto recommends.
	getBatch = 64
)

func newMemory(capacity int64) (*memory, error) {
	m := &memory{capacity: capacity, windowSize: capacity / windowDivisor}
	displace := func(item *ristretto.Item[*Object]) {
		if item.Value != nil {
			m.displaced = append(m.displaced, item.Value)
		}
	}
	var err error
	m.main, err = ristretto.NewCache(&ristretto.Config[uint64, *Object]{
		NumCounters:        max(capacity/bytesPerCounter, fewestCounters),
		MaxCost:            capacity - m.windowSize,
		BufferItems:        getBatch,
		IgnoreInternalCost: true,
		OnEvict:            displace,
		OnReject:           displace,
	})
	return m, err
}

func (m *memory) get(key uint64) *Object {
	// The window is read first because objects move from it to main. Main is
	// asked either way, since that is how it learns what is popular.
	waiting, inWindow := m.window.Load(key)
	object, _ := m.main.Get(key)
	if inWindow {
		return waiting.(*list.Element).Value.(*Object)
	}
	return object
}

// put adds an object whose key is absent, and returns those that it pushed out.
func (m *memory) put(key uint64, object *Object) (evicted []*Object) {
	cost := object.memoryCost()
	m.bytes += cost
	m.objects++
	if cost <= m.main.RemainingCost() && m.bytes <= m.capacity {
		m.offer(key, object)
	} else {
		m.window.Store(key, m.arrivals.PushBack(object))
		m.windowBytes += cost
	}
	for m.windowBytes > m.windowSize && m.arrivals.Len() > 1 {
		oldest := m.arrivals.Front().Value.(*Object)
		m.offer(oldest.id().key, oldest)
		m.leaveWindow(oldest.id().key)
	}
	evicted, m.displaced = m.displaced, nil
	for _, gone := range evicted {
		m.uncount(gone)
	}
	if m.bytes > m.capacity {
		evicted = append(evicted, m.shrinkMain()...)
	}
	m.evictions += int64(len(evicted))
	return evicted
}

// shrinkMain makes up for an object that is larger than the window. Ristretto
// cannot be asked to evict, so the victims are arbitrary.
func (m *memory) shrinkMain() (evicted []*Object) {
	excess := m.bytes - m.capacity
	m.main.IterValues(func(object *Object) (stop bool) {
		evicted = append(evicted, object)
		excess -= object.memoryCost()
		return excess <= 0
	})
	for _, object := range evicted {
		m.remove(object.id().key)
	}
	return evicted
}

// offer waits for ristretto's verdict. With one Set in its queue at a time, none
// is overtaken and none goes uncounted.
func (m *memory) offer(key uint64, object *Object) {
	for queued := false; !queued; m.main.Wait() { // a queue that is full of deletions drops a Set
		queued = m.main.Set(key, object, object.memoryCost())
	}
}

func (m *memory) leaveWindow(key uint64) *Object {
	waiting, ok := m.window.LoadAndDelete(key)
	if !ok {
		return nil
	}
	object := m.arrivals.Remove(waiting.(*list.Element)).(*Object)
	m.windowBytes -= object.memoryCost()
	return object
}

// remove must come before a put of the same key: ristretto never evicts for an update.
func (m *memory) remove(key uint64) (found bool) {
	object := m.leaveWindow(key)
	if object == nil {
		if object, found = m.main.Get(key); !found {
			return false
		}
		m.main.Del(key)
	}
	m.uncount(object)
	return true
}

func (m *memory) uncount(object *Object) {
	m.bytes -= object.memoryCost()
	m.objects--
}
