package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"

	"github.com/shadowcache/shadowcache/policies"
)

// The cache directory holds
//
//	shadowcache.lock
//	shadowcache-v1/incoming/*            bodies on their way in
//	shadowcache-v1/XX/URL-KEY-SERIAL     one object each, named in hexadecimal
//
// A file takes its name only when it is whole, and names alone rebuild the
// index, so there is no journal to fall out of step. Nothing else in the
// directory is touched.
const (
	lockName      = "shadowcache.lock"
	versionPrefix = "shadowcache-v"
	versionName   = versionPrefix + "1"
	incomingName  = "incoming"
	fanOut        = 256
)

// entryOverhead is about what a file's name takes. With it, an object is charged
// nearly what the log shows for it, which is what a simulated cache charges.
const entryOverhead = 64

// complaintInterval keeps a full disk from flooding the diagnostic log.
const complaintInterval = time.Minute

type disk struct {
	root string
	lock *flock.Flock
	// trailers keeps a trailer from being read while it is rewritten.
	trailers [fanOut]sync.Mutex

	damaged, failures atomic.Int64
	lastComplaint     atomic.Int64

	// The rest needs the store's lock.
	policy  *policies.Cache
	request policies.Request
	entries map[uint64]*diskEntry
	evicted []uint64 // by the policy's latest access
	doomed  []string // files to delete once the lock is released
}

type diskEntry struct {
	id
	serial uint64
	size   int64 // charged to the policy
	// verified is the file's modification time when its checksums last held.
	verified      atomic.Int64
	latencyMillis uint32
	class         policies.ContentType
	written       bool // false if the disk refused it, and it lives in memory only
}

func (d *disk) path(entry *diskEntry) string {
	return filepath.Join(d.bucket(entry.key), fmt.Sprintf("%016x-%016x-%016x", entry.url, entry.key, entry.serial))
}

func (d *disk) bucket(key uint64) string {
	return filepath.Join(d.root, fmt.Sprintf("%02x", key%fanOut))
}

func (d *disk) doom(entry *diskEntry) {
	if entry.written {
		d.doomed = append(d.doomed, d.path(entry))
	}
}

func (d *disk) close() { _ = d.lock.Unlock() }

func (s *Store) openDisk() (err error) {
	dir := s.config.Dir
	d := &disk{root: filepath.Join(dir, versionName), lock: flock.New(filepath.Join(dir, lockName)), entries: map[uint64]*diskEntry{}}
	d.policy, err = policies.New(s.config.Policy, policies.Capacity{Limit: s.config.DiskBytes}, policies.Options{
		OnEvict: func(key uint64) { d.evicted = append(d.evicted, key) },
	})
	if err != nil {
		return err
	}
	s.disk = d
	found, err := d.claim(dir)
	if err != nil {
		return fmt.Errorf("cache directory %s: %w", dir, err)
	}
	s.mu.Lock()
	defer s.unlock()
	slices.SortFunc(found, func(a, b *diskEntry) int { return cmp.Compare(a.serial, b.serial) })
	for _, entry := range found {
		s.remove(entry.id) // a crash can leave the copy that this one replaced
		s.list(entry.id, "")
		s.admit(entry)
		s.lastSerial.Store(max(s.lastSerial.Load(), entry.serial))
	}
	return nil
}

// claim locks the directory, clears what a crash left half written, and lists the objects.
func (d *disk) claim(dir string) ([]*diskEntry, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	if locked, err := d.lock.TryLock(); err != nil || !locked {
		return nil, cmp.Or(err, errors.New("it is in use by another process"))
	}
	siblings, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, sibling := range siblings {
		if name := sibling.Name(); strings.HasPrefix(name, versionPrefix) && name != versionName {
			return nil, fmt.Errorf("%s is in a format that this release does not read: delete it, or use another directory", name)
		}
	}
	if err := os.RemoveAll(filepath.Join(d.root, incomingName)); err != nil {
		return nil, err
	}
	return d.scan()
}

func (d *disk) scan() (found []*diskEntry, err error) {
	for bucket := range uint64(fanOut) {
		files, err := os.ReadDir(d.bucket(bucket))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, file := range files {
			entry := parseName(file.Name())
			if info, err := file.Info(); err == nil && entry != nil && entry.key%fanOut == bucket {
				entry.size = info.Size() + entryOverhead
				found = append(found, entry)
			}
		}
	}
	return found, nil
}

func parseName(name string) *diskEntry {
	entry := &diskEntry{written: true}
	for _, field := range []*uint64{&entry.url, &entry.key, &entry.serial} {
		var digits string
		var err error
		digits, name, _ = strings.Cut(name, "-")
		if *field, err = strconv.ParseUint(digits, 16, 64); err != nil {
			return nil
		}
	}
	return entry
}

// inDirectory runs create, and once more after making dir if that was missing.
func inDirectory(dir string, create func() error) error {
	err := create()
	if errors.Is(err, fs.ErrNotExist) {
		if err = os.MkdirAll(dir, 0o700); err == nil {
			err = create()
		}
	}
	return err
}

func (s *Store) diskFailed(err error) {
	s.disk.failures.Add(1)
	now, last := time.Now().UnixNano(), s.disk.lastComplaint.Load()
	if now-last > int64(complaintInterval) && s.disk.lastComplaint.CompareAndSwap(last, now) {
		s.config.Logger.Warn("the disk cache failed; requests are still served", "error", err)
	}
}
