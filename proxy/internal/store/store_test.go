package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/shadowcache/shadowcache/internal/httprules"
	"github.com/shadowcache/shadowcache/logfmt"
	"github.com/shadowcache/shadowcache/policies"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func tryOpen(config Config, policy string) (*Store, error) {
	config.Policy, _ = policies.ParseSpec(policy)
	config.Describe, config.Logger = func(*Meta) Description { return Description{} }, slog.New(slog.DiscardHandler)
	return Open(config)
}

func open(t *testing.T, config Config, policy string) *Store {
	t.Helper()
	s, err := tryOpen(config, policy)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

func always() bool { return true }

// A key is a URL and, if it is not empty, a value of the field that the URL varies on.
type key struct{ url, language string }

func (k key) request() logfmt.Header { return logfmt.Header("L: " + k.language + "\r\n") }

func put(s *Store, k key, body string) {
	meta := Meta{URL: k.url, Size: int64(len(body))}
	if k.language != "" {
		meta.VaryNames, meta.Variant = "l", Variant("l", k.request())
	}
	if fill := s.Begin(meta, Description{}); fill != nil {
		fill.Run(strings.NewReader(body), always)
	}
}

func get(t *testing.T, s *Store, k key) (body string, found bool) {
	c, _ := s.Lookup(k.url, k.request())
	defer c.Close()
	if c.Object == nil {
		return "", false
	}
	var text strings.Builder
	if err := c.WriteRange(&text, httprules.ByteRange{Length: c.Size}); err != nil {
		t.Error(err)
	}
	s.Touch(c.Object)
	return text.String(), true
}

// churn puts, purges and gets keys of its own, and checks them against a map.
func churn(t *testing.T, s *Store, seed uint64, steps int, alone bool) {
	random, latest := rand.New(rand.NewPCG(seed, 0)), map[key]string{}
	for step := range steps {
		n := random.IntN(1 + random.IntN(150))
		k := key{url: fmt.Sprint(seed, "/", n)}
		if n%3 == 0 {
			k.language = []string{"en", "de"}[random.IntN(2)]
		}
		switch action := random.IntN(10); {
		case action < 4:
			latest[k] = strings.Repeat(fmt.Sprintf("%8d", step), random.IntN(1+random.IntN(2000)))
			put(s, k, latest[k])
			if _, found := get(t, s, k); !found && alone && s.disk == nil {
				t.Fatalf("step %d: what was just stored is not found", step)
			}
		case action == 4:
			s.Purge(k.url)
			for _, language := range []string{"", "en", "de"} {
				delete(latest, key{k.url, language})
			}
		default:
			want, stored := latest[k]
			if got, found := get(t, s, k); found && (!stored || got != want) {
				t.Errorf("step %d: %v is outdated or another's", step, k)
			}
		}
	}
}

func checkBooks(t *testing.T, s *Store) {
	t.Helper()
	var held TierStats
	var objects []*Object
	s.memory.main.IterValues(func(object *Object) bool { objects = append(objects, object); return false })
	for e := s.memory.arrivals.Front(); e != nil; e = e.Next() {
		objects = append(objects, e.Value.(*Object))
	}
	for _, object := range objects {
		held.Bytes, held.Objects = held.Bytes+object.memoryCost(), held.Objects+1
		if !s.holds(object) {
			t.Errorf("%s is in memory but not in the disk tier", object.URL)
		}
	}
	stats := s.Stats()
	if m := stats.Memory; held.Bytes != m.Bytes || held.Objects != m.Objects || m.Bytes > m.Capacity || m.Evictions == 0 {
		t.Errorf("memory holds %+v, but says %+v", held, m)
	}
	for _, known := range s.varying {
		for key := range known.keys {
			if s.memory.get(key) == nil && (s.disk == nil || s.disk.entries[key] == nil) {
				t.Error("a variant that is gone is still listed")
			}
		}
	}
	if left := s.arrivingInMemory.left.Load(); left != s.config.MemoryBytes+smallLoanReserve {
		t.Errorf("a loan of memory is outstanding: %d left", left)
	}
	if s.disk != nil && (bytesOnDisk(t, s) != stats.Disk.Bytes || stats.Disk.Bytes > stats.Disk.Capacity || stats.Damaged+stats.DiskErrors > 0) {
		t.Errorf("the disk holds %d bytes, but says %+v", bytesOnDisk(t, s), stats)
	}
}

func files(t *testing.T, s *Store) []string {
	paths, err := filepath.Glob(filepath.Join(s.disk.root, "*", "*"))
	must(t, err)
	return paths
}

func bytesOnDisk(t *testing.T, s *Store) (total int64) {
	for _, path := range files(t, s) {
		info, err := os.Stat(path)
		must(t, err)
		total += info.Size() + entryOverhead
	}
	return total
}

func TestMemoryFindsWhatItJustStoredAndKeepsToItsSize(t *testing.T) {
	for _, config := range []Config{{MemoryBytes: 128 << 10}, {MemoryBytes: 32 << 10, MaxObject: 16 << 10}} {
		s := open(t, config, "")
		churn(t, s, 1, 5000, true)
		checkBooks(t, s)
	}
}

func TestTiersStayInStep(t *testing.T) {
	for _, policy := range []string{"lru", "s3fifo", "gdsf", "arc", "wtinylfu", "lirs", "part", "random"} {
		t.Run(policy, func(t *testing.T) {
			config := Config{MemoryBytes: 48 << 10, Dir: t.TempDir(), DiskBytes: 200 << 10}
			s := open(t, config, policy)
			var all sync.WaitGroup
			for seed := range uint64(3) {
				all.Go(func() { churn(t, s, seed, 150, false) })
			}
			all.Wait()
			checkBooks(t, s)
			s.Close()

			config.DiskBytes /= 2
			s = open(t, config, policy)
			if used := s.Stats().Disk.Bytes; used == 0 || used > config.DiskBytes || used != bytesOnDisk(t, s) {
				t.Errorf("after shrinking: %d bytes counted, %d on disk", used, bytesOnDisk(t, s))
			}
		})
	}
}

func TestAnyDamagedByteIsNoticed(t *testing.T) {
	k, dir := key{url: "u"}, t.TempDir()
	s := open(t, Config{MemoryBytes: 4, Dir: dir, DiskBytes: 1 << 20}, "lru")
	for at := 0; ; at++ {
		put(s, k, "a body")
		path := files(t, s)[0]
		data, err := os.ReadFile(path)
		must(t, err)
		if at == len(data) {
			return
		}
		data[at] ^= 0x40
		must(t, os.WriteFile(path, data, 0o600))
		if body, found := get(t, s, k); found {
			t.Fatalf("damage at byte %d of %d went unnoticed: %q", at, len(data), body)
		}
	}
}

func TestDamageInAHugeBodyStopsItsTransfer(t *testing.T) {
	k, body := key{url: "u"}, strings.Repeat("x", 3*blockSize)
	s := open(t, Config{MemoryBytes: 1 << 10, Dir: t.TempDir(), DiskBytes: 1 << 30}, "lru")
	put(s, k, body)
	file, err := os.OpenFile(files(t, s)[0], os.O_WRONLY, 0)
	must(t, err)
	_, err = file.WriteAt([]byte("y"), 2*blockSize+5)
	must(t, errors.Join(err, file.Close()))

	unchecked, _, err := s.open(s.entry(idOf(k.url, "").key)) // as for a body above verifyWholeLimit
	must(t, err)
	defer unchecked.Close()
	var sent bytes.Buffer
	err = unchecked.writeRange(&sent, httprules.ByteRange{Start: 7, Length: int64(len(body)) - 7})
	if !errors.Is(err, errDamaged) || sent.String() != body[7:2*blockSize] || len(files(t, s)) > 0 {
		t.Errorf("sent %d bytes, then %v; %d files left", sent.Len(), err, len(files(t, s)))
	}
}

func TestEveryReaderGetsAllOfABodyOfUnknownLength(t *testing.T) {
	body := make([]byte, 600_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(body)
	for name, c := range map[string]struct {
		config Config
		kept   bool
	}{
		"in memory":       {Config{MemoryBytes: 4 << 20}, true},
		"spills to disk":  {Config{MemoryBytes: 400_000, Dir: t.TempDir(), DiskBytes: 4 << 20}, true},
		"outgrows memory": {Config{MemoryBytes: 400_000}, false},
		"outgrows both":   {Config{MemoryBytes: 400_000, Dir: t.TempDir(), DiskBytes: 600_000}, false},
	} {
		s := open(t, c.config, "lru")
		fill := s.Begin(Meta{URL: "u", Size: -1}, Description{})
		var all sync.WaitGroup
		for range 4 {
			reader := fill.NewReader()
			all.Go(func() {
				defer reader.Close()
				var got bytes.Buffer
				if _, err := reader.WriteTo(&got); err != nil || !bytes.Equal(got.Bytes(), body) {
					t.Errorf("%s: a reader got %d bytes, then %v", name, got.Len(), err)
				}
			})
		}
		all.Go(fill.NewReader().Close)
		fill.Run(iotest.HalfReader(bytes.NewReader(body)), always)
		all.Wait()
		if got, found := get(t, s, key{url: "u"}); found != c.kept || found && got != string(body) || !found && s.disk != nil && len(files(t, s)) > 0 {
			t.Errorf("%s: found is %v, with %d bytes", name, found, len(got))
		}
	}
}

func TestSlowOlderResponseDoesNotReplaceANewerOne(t *testing.T) {
	for _, dir := range []string{"", t.TempDir()} {
		s := open(t, Config{MemoryBytes: 1 << 20, Dir: dir, DiskBytes: 1 << 20}, "lru")
		older := s.Begin(Meta{URL: "u", Size: 3}, Description{})
		put(s, key{url: "u"}, "new")
		older.Run(strings.NewReader("old"), always)
		if body, _ := get(t, s, key{url: "u"}); body != "new" || dir != "" && len(files(t, s)) != 1 {
			t.Errorf("got %q, or the older file stayed", body)
		}
	}
}

func TestStalledLargeBodiesLeaveRoomForSmallOnes(t *testing.T) {
	s := open(t, Config{MemoryBytes: 8 << 20}, "")
	var stalled []*Fill
	for fill := (*Fill)(nil); len(stalled) < 100; stalled = append(stalled, fill) {
		if fill = s.Begin(Meta{Size: s.MaxObject()}, Description{}); fill == nil {
			break
		}
	}
	put(s, key{url: "small"}, "x")
	if _, found := get(t, s, key{url: "small"}); !found || len(stalled) != memoryShareDivisor {
		t.Errorf("%d large bodies began; the small one is found: %v", len(stalled), found)
	}
	stalled[0].Run(iotest.ErrReader(io.ErrUnexpectedEOF), always)
	if s.Begin(Meta{Size: s.MaxObject()}, Description{}) == nil {
		t.Error("a failed body did not give its room back")
	}
}

func TestAnotherFormatIsRefusedAndLeftAlone(t *testing.T) {
	dir := t.TempDir()
	must(t, os.Mkdir(filepath.Join(dir, "shadowcache-v2"), 0o700))
	if _, err := tryOpen(Config{MemoryBytes: 1 << 20, Dir: dir, DiskBytes: 1 << 20}, "lru"); err == nil || !strings.Contains(err.Error(), "shadowcache-v2") {
		t.Errorf("got %v", err)
	}
}
