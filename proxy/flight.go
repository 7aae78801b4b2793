package proxy

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/shadowcache/shadowcache/proxy/internal/store"
)

// A flight is a fetch from the origin that other requests may share. It belongs
// to none of them: it is cancelled when the last one leaves.
type flight struct {
	table        *flights
	url, variant string
	ctx          context.Context
	cancel       context.CancelFunc
	outdated     atomic.Bool // the URL was purged or changed after the fetch began

	// landed is closed once the response's head has been judged. If the response
	// is being stored, object and fill are then set.
	landed  chan struct{}
	landing sync.Once
	object  *store.Object
	fill    *store.Fill

	// These need the table's lock.
	members int
	open    bool
}

// rememberedPasses is how many uncacheable URLs are remembered, so that requests
// for them do not wait on each other.
const rememberedPasses = 1 << 14

// flights is the table of fetches under way. The zero value is empty.
type flights struct {
	mu     sync.Mutex
	byURL  map[string][]*flight
	passes [rememberedPasses]atomic.Uint64 // hashes of URLs; a newer one overwrites an older
}

func (t *flights) passSlot(url string) (slot *atomic.Uint64, hash uint64) {
	hash = xxh3.HashString(url)
	return &t.passes[hash%rememberedPasses], hash
}

// notePass records whether a URL's latest response was uncacheable.
func (t *flights) notePass(url string, uncacheable bool) {
	if slot, hash := t.passSlot(url); uncacheable {
		slot.Store(hash)
	} else {
		slot.CompareAndSwap(hash, 0)
	}
}

// enter joins an open flight if the caller may wait, and otherwise starts one.
func (t *flights) enter(ctx context.Context, url, variant string, mayWait, shareable bool) (f *flight, leads bool) {
	slot, hash := t.passSlot(url)
	passing := slot.Load() == hash
	t.mu.Lock()
	defer t.mu.Unlock()
	if mayWait && !passing {
		for _, f := range slices.Backward(t.byURL[url]) {
			if f.open && f.variant == variant {
				f.members++
				return f, false
			}
		}
	}
	f = &flight{table: t, url: url, variant: variant, landed: make(chan struct{}), members: 1, open: shareable}
	f.ctx, f.cancel = context.WithCancel(ctx)
	if t.byURL == nil {
		t.byURL = map[string][]*flight{}
	}
	t.byURL[url] = append(t.byURL[url], f)
	return f, true
}

// outdate keeps what is being fetched for a URL out of the store.
func (t *flights) outdate(url string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, f := range t.byURL[url] {
		f.outdated.Store(true)
		f.open = false
	}
}

// land releases the waiters. Only the first call counts.
func (f *flight) land(object *store.Object, fill *store.Fill) {
	f.landing.Do(func() {
		if f.object, f.fill = object, fill; fill == nil {
			f.close()
		}
		close(f.landed)
	})
}

// close lets no more requests join.
func (f *flight) close() {
	f.table.mu.Lock()
	defer f.table.mu.Unlock()
	f.open = false
}

// closeIfAlone is for a member that is about to leave: a retry that joined now
// would keep alive the very transfer that its client gave up on.
func (f *flight) closeIfAlone() {
	f.table.mu.Lock()
	defer f.table.mu.Unlock()
	f.open = f.open && f.members > 1
}

// wanted reports whether the response should still be stored.
func (f *flight) wanted() bool { return !f.outdated.Load() && f.ctx.Err() == nil }

func (f *flight) leave() {
	t := f.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if f.members--; f.members > 0 {
		return
	}
	f.cancel()
	if t.byURL[f.url] = slices.DeleteFunc(t.byURL[f.url], func(other *flight) bool { return other == f }); len(t.byURL[f.url]) == 0 {
		delete(t.byURL, f.url)
	}
}
