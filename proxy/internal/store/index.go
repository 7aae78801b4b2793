package store

import (
	"os"

	"github.com/shadowcache/shadowcache/policies"
)

// This file keeps the tiers and the list of variants in step. All but commit
// and unlock need the store's lock.

// commit makes a complete object findable, unless a later response got there
// first. entry is nil without a disk tier.
func (s *Store) commit(object *Object, entry *diskEntry, wanted func() bool) {
	s.mu.Lock()
	defer s.unlock()
	at := object.id()
	if !wanted() || s.heldSerial(at.key) > object.serial {
		if entry != nil {
			s.disk.doom(entry)
		}
		return
	}
	if known := s.varying[at.url]; known != nil && known.names == object.VaryNames && object.VaryNames != "" {
		s.remove(at)
	} else {
		s.purge(id{at.url, at.url}) // what the URL varies on has changed, if anything is there
	}
	s.list(at, object.VaryNames)
	if entry != nil && !s.admit(entry) {
		return
	}
	if object.body != nil {
		s.keepInMemory(object)
	}
}

// unlock releases the lock and then deletes dropped files, which can be slow.
func (s *Store) unlock() {
	var doomed []string
	if s.disk != nil {
		doomed, s.disk.doomed = s.disk.doomed, nil
	}
	s.mu.Unlock()
	for _, path := range doomed {
		os.Remove(path)
	}
}

func (s *Store) holds(object *Object) bool { return s.heldSerial(object.id().key) == object.serial }

// heldSerial is zero if nothing is stored under the key.
func (s *Store) heldSerial(key uint64) uint64 {
	if s.disk == nil {
		if held := s.memory.get(key); held != nil {
			return held.serial
		}
	} else if entry := s.disk.entries[key]; entry != nil {
		return entry.serial
	}
	return 0
}

func (s *Store) keepInMemory(object *Object) {
	for _, evicted := range s.memory.put(object.id().key, object) {
		if at := evicted.id(); s.disk == nil || !s.disk.entries[at.key].written {
			s.remove(at)
		}
	}
}

// admit offers a new entry to the policy, and reports whether it took it.
func (s *Store) admit(entry *diskEntry) bool {
	s.disk.entries[entry.key] = entry
	s.access(entry)
	if !s.disk.policy.Contains(entry.key) {
		s.remove(entry.id)
		return false
	}
	return true
}

func (s *Store) access(entry *diskEntry) {
	d := s.disk
	d.request = policies.Request{Key: entry.key, Size: entry.size, Type: entry.class, LatencyMillis: entry.latencyMillis}
	d.policy.Access(&d.request)
	for _, key := range d.evicted {
		s.remove(d.entries[key].id)
	}
	d.evicted = d.evicted[:0]
}

func (s *Store) purge(plain id) (removed int) {
	if known := s.varying[plain.url]; known != nil {
		for key := range known.keys {
			s.remove(id{plain.url, key})
			removed++
		}
	}
	if s.remove(plain) {
		removed++
	}
	return removed
}

func (s *Store) remove(at id) (found bool) {
	found = s.memory.remove(at.key)
	if s.disk != nil {
		if entry := s.disk.entries[at.key]; entry != nil {
			s.disk.policy.Remove(at.key)
			delete(s.disk.entries, at.key)
			s.disk.doom(entry)
			found = true
		}
	}
	if known := s.varying[at.url]; known != nil {
		if delete(known.keys, at.key); len(known.keys) == 0 {
			delete(s.varying, at.url)
		}
	}
	return found
}

func (s *Store) list(at id, varyNames string) {
	if at.key == at.url {
		return
	}
	if s.varying[at.url] == nil {
		s.varying[at.url] = &variants{names: varyNames, keys: map[uint64]struct{}{}}
	}
	s.varying[at.url].keys[at.key] = struct{}{}
}
