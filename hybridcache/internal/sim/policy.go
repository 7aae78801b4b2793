package sim

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/shadowcache/shadowcache/hybridcache/internal/cohort"
	"github.com/shadowcache/shadowcache/hybridcache/internal/footprint"
	"github.com/shadowcache/shadowcache/hybridcache/internal/table"
	"github.com/shadowcache/shadowcache/policies"
)

// A policy orders a cache's entries, and keeps its state in their data.
type policy interface {
	// insert records a new entry, which may have had a ghost.
	insert(slot table.Slot, data uint64, returning bool)
	// hit records a use, and returns the bits of the data that are to flip.
	hit(slot table.Slot, data uint64) uint64
	// grew records that an entry has gained weight.
	grew(slot table.Slot, weight int64)
	// evict removes the next victim from the table, or makes it a ghost, and returns its data.
	evict() uint64
	// remove forgets an entry that is about to leave the table for another reason.
	remove(slot table.Slot, data uint64)
	bytes() int64
}

// A form is how a policy is simulated in a table.
type form struct {
	stateBits  uint
	needsSizes bool // even if the capacity counts objects
	build      func(*Cache, policies.Spec) policy
}

var forms = map[string]form{
	"fifo": fifoForm, "lru": lruForm, "clock": clockForm, "sieve": sieveForm, "s3fifo": s3fifoForm,
	"lfuda": lfudaForm, "gds": gdsForm, "gdsf": gdsfForm,
}

// ErrNoForm is returned for a policy that cannot be simulated in a table.
var ErrNoForm = errors.New("no hybrid form")

func formOf(spec policies.Spec) (form, error) {
	shape, ok := forms[spec.Name()]
	switch {
	case !ok:
		return form{}, fmt.Errorf("%s has %w; these have: %s", spec, ErrNoForm, strings.Join(slices.Sorted(maps.Keys(forms)), ", "))
	case spec.Param("cost") == "latency":
		return form{}, fmt.Errorf("%s has %w: the tail keeps no latencies", spec, ErrNoForm)
	}
	return shape, nil
}

// A cohort is this share of a cache. Finer ones keep better order, but take
// longer to find in the table.
const grain = 96

// queued is the base of the policies that keep their entries in queues.
type queued struct {
	*Cache
	order cohort.Order
}

// line is the queue of a policy that has only one.
const line cohort.Queue = 0

func newQueued(c *Cache, queues int) queued { return queued{c, cohort.New(&c.table, queues, grain)} }

func (p *queued) remove(slot table.Slot, _ uint64) { p.order.Leave(slot) }
func (p *queued) grew(table.Slot, int64)           {}
func (p *queued) bytes() int64                     { return footprint.Of[queued]() + p.order.Bytes() }

// oldest returns the slot and data of one of a queue's oldest entries.
func (p *queued) oldest(q cohort.Queue) (table.Slot, uint64) {
	slot := p.order.Oldest(q)
	return slot, p.table.Data(slot)
}

func (p *queued) drop(slot table.Slot) {
	p.order.Leave(slot)
	p.table.Remove(slot)
}
