// Package store keeps responses in memory and, optionally, on disk.
//
// With a disk tier, its policy alone decides what is cached, and memory holds
// copies of some of that.
package store

import (
	"cmp"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/shadowcache/shadowcache/logfmt"
	"github.com/shadowcache/shadowcache/policies"
)

// Config describes a store.
type Config struct {
	MemoryBytes int64
	MaxObject   int64 // 0 picks a share of the larger tier

	Dir       string // empty for no disk tier
	DiskBytes int64
	Policy    policies.Spec

	// Describe completes an object that was read from disk, or whose size has become known.
	Describe func(*Meta) Description
	Logger   *slog.Logger
}

const (
	// By default an object may take a quarter of memory, or half of the disk tier.
	memoryShareDivisor, diskShareDivisor = windowDivisor, 2
	// Above this size, sendfile from the page cache is as good as a copy in memory.
	largestMemoryCopy = 4 << 20
)

// Store is safe for concurrent use.
type Store struct {
	config Config
	// An object up to memoryLimit is kept in memory.
	memoryLimit int64
	// Bodies on their way in are bounded apart from the tiers themselves.
	arrivingInMemory, arrivingOnDisk budget
	lastSerial                       atomic.Uint64

	mu      sync.Mutex
	memory  *memory
	disk    *disk                // nil if there is no disk tier
	varying map[uint64]*variants // by the hash of the URL
	closed  bool
}

// variants lists the stored responses of a URL that varies.
type variants struct {
	names string // empty after a restart, until one of them has been read
	keys  map[uint64]struct{}
}

// Open returns a store that holds whatever its directory held.
func Open(config Config) (*Store, error) {
	tier, divisor := config.MemoryBytes, int64(memoryShareDivisor)
	if config.Dir != "" {
		tier, divisor = config.DiskBytes, diskShareDivisor
	}
	config.MaxObject = min(cmp.Or(config.MaxObject, tier/divisor), tier)
	s := &Store{config: config, memoryLimit: config.MaxObject, varying: map[uint64]*variants{}}
	s.arrivingInMemory.left.Store(config.MemoryBytes + smallLoanReserve)
	s.arrivingOnDisk.left.Store(config.DiskBytes + smallLoanReserve)
	s.lastSerial.Store(uint64(time.Now().UnixNano()))
	var err error
	if s.memory, err = newMemory(config.MemoryBytes); err != nil || config.Dir == "" {
		return s, err
	}
	s.memoryLimit = min(config.MemoryBytes/memoryShareDivisor, largestMemoryCopy)
	if err := s.openDisk(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// MaxObject is the size of the largest body that may be stored.
func (s *Store) MaxObject() int64 { return s.config.MaxObject }

// Close releases memory and the directory. No Lookup or Fill may be under way.
func (s *Store) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.memory.main.Close()
	if s.disk != nil {
		s.disk.close()
	}
}

// Lookup finds the response that a request selects, fresh or not. Whether or
// not there is one, it returns the fields that the URL is known to vary on.
func (s *Store) Lookup(url string, request logfmt.Header) (found Copy, varyNames string) {
	plain := idOf(url, "")
	if object := s.memory.get(plain.key); object != nil && object.URL == url {
		return Copy{Object: object}, ""
	}
	varyNames = s.varyNames(plain.url)
	variant := Variant(varyNames, request)
	key := idOf(url, variant).key
	if variant != "" {
		found.Object = s.memory.get(key)
	}
	if found.Object == nil && s.disk != nil {
		found = s.load(key)
	}
	if found.Object != nil && (found.URL != url || found.Variant != variant) {
		found.Close()
	}
	return found, varyNames
}

func (s *Store) varyNames(url uint64) string {
	names, sample := s.listed(url)
	if sample == nil {
		return names
	}
	found := s.load(*sample)
	defer found.Close()
	if found.Object == nil {
		return ""
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if known := s.varying[url]; known != nil && known.names == "" {
		known.names = found.VaryNames
	}
	return found.VaryNames
}

// listed returns what a URL varies on or, if that has yet to be read, the key of one variant.
func (s *Store) listed(url uint64) (names string, sample *uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	known := s.varying[url]
	if known == nil {
		return "", nil
	}
	if known.names == "" {
		for key := range known.keys {
			return "", &key
		}
	}
	return known.names, nil
}

// Touch tells the disk tier's policy that an object answered a request.
func (s *Store) Touch(object *Object) {
	if s.disk == nil {
		return
	}
	s.mu.Lock()
	defer s.unlock()
	if entry := s.disk.entries[object.id().key]; entry != nil {
		s.access(entry)
	}
}

// Refresh gives a copy new metadata after validation, and stores that too if
// keep is set and the object is still held.
func (s *Store) Refresh(c *Copy, meta Meta, description Description, keep bool) {
	old := c.Object
	c.Object = &Object{Meta: meta, Description: description, body: old.body, serial: old.serial}
	if !keep {
		return
	}
	key := old.id().key
	if s.disk != nil {
		s.rewrite(c.Object)
	}
	s.mu.Lock()
	defer s.unlock()
	if s.holds(old) && c.file == nil {
		s.memory.remove(key)
		s.keepInMemory(c.Object)
	}
}

// Remove drops an object, unless a newer one has taken its place.
func (s *Store) Remove(object *Object) {
	s.mu.Lock()
	defer s.unlock()
	if s.holds(object) {
		s.remove(object.id())
	}
}

// Purge drops every variant of a URL, and returns how many there were.
func (s *Store) Purge(url string) int {
	s.mu.Lock()
	defer s.unlock()
	if s.closed {
		return 0
	}
	return s.purge(idOf(url, ""))
}

// TierStats describes one tier.
type TierStats struct{ Bytes, Capacity, Objects, Evictions int64 }

// Stats describes the store.
type Stats struct {
	Memory, Disk        TierStats
	Damaged, DiskErrors int64
}

// Stats describes the store now.
func (s *Store) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	stats := Stats{Memory: TierStats{s.memory.bytes, s.config.MemoryBytes, s.memory.objects, s.memory.evictions}}
	if d := s.disk; d != nil {
		policy := d.policy.Stats()
		stats.Disk = TierStats{policy.Used, s.config.DiskBytes, policy.Objects, policy.Evicted}
		stats.Damaged, stats.DiskErrors = d.damaged.Load(), d.failures.Load()
	}
	return stats
}
