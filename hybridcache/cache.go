package hybridcache

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shadowcache/shadowcache/hybridcache/internal/tail"
	"github.com/shadowcache/shadowcache/policies"
)

// ErrAbsent is the error of [Cache.Update] for an object that is not in the cache.
var ErrAbsent = errors.New("object is not in the cache")

// Cache is a set of objects with numeric attributes. The head holds some of them
// exactly. Those that its policy evicts move to the tail, where Bloom filters
// remember their ids and the range of each attribute. Nothing leaves the cache
// unless it is deleted, so an object that is present is always found; an absent
// one is found by mistake at [Stats.FalsePositiveRate].
//
// A Cache is not safe for concurrent use.
type Cache struct {
	config  Config
	head    head
	order   *policies.Cache // nil if the head takes every object, or none
	tail    *tail.Tail      // nil if the head takes every object
	objects int

	sizeIndex int // of the size attribute, or -1
	request   policies.Request
	values    []Value         // of the object that is being inserted
	ranges    []tail.RangeSet // of the object that is leaving the head
}

// New returns an empty cache. Its filters take their whole memory at once.
func New(config Config) (*Cache, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	config.Attributes = slices.Clone(config.Attributes)
	p := config.Parameters
	for i, attribute := range config.Attributes {
		config.Attributes[i].Ranges = slices.Clone(attribute.Ranges)
	}
	c := &Cache{config: config, head: head{attributes: len(config.Attributes)}}
	c.head.rows.Density = densityOf(p.HeadSize)
	c.sizeIndex, _ = c.indexOf(config.SizeAttribute)
	if p.HeadSize == AllExact {
		return c, nil
	}
	c.tail, c.ranges = tail.New(config.layout(), c.warn), make([]tail.RangeSet, len(config.Attributes))
	if p.HeadSize > 0 {
		var err error
		if c.order, err = config.newOrder(p.HeadSize, c.demote); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// Lookup reports whether an object is present. It counts as a use of one in the
// head. One in the tail stays there, as its exact values are gone: [Cache.Insert]
// and [Cache.Update] bring it back.
func (c *Cache) Lookup(id uint64) bool {
	number, ok := c.head.rows.Get(id)
	if !ok {
		return c.inTail(id)
	}
	if c.order != nil {
		c.use(id, c.head.row(number))
	}
	return true
}

// Insert stores an object in the head, in place of any with the same id. The
// values follow [Config.Attributes]; those left out at the end are unset.
func (c *Cache) Insert(id uint64, values ...Value) error {
	attributes := c.config.Attributes
	if len(values) > len(attributes) {
		return fmt.Errorf("got %d values for %d attributes", len(values), len(attributes))
	}
	c.values = append(c.values[:0], values...)
	for i, value := range values {
		if value.kind == IntKind && attributes[i].Kind == IntKind {
			continue
		}
		var err error
		if c.values[i], err = attributes[i].accept(value); err != nil {
			return err
		}
	}
	object, ok := c.head.find(id)
	if !ok {
		if object = c.head.add(id); c.inTail(id) {
			object.raise(inTailFlag, 0)
		} else {
			c.objects++
		}
	}
	object.replace(c.values)
	c.use(id, object)
	return nil
}

// Update changes or unsets one attribute of an object, and counts as a use. An
// object in the tail returns to the head, where its other attributes stay approximate.
func (c *Cache) Update(id uint64, attribute string, value Value) error {
	index, err := c.indexOf(attribute)
	if err != nil {
		return err
	}
	if value, err = c.config.Attributes[index].accept(value); err != nil {
		return err
	}
	object, ok := c.head.find(id)
	if !ok {
		if !c.inTail(id) {
			return fmt.Errorf("cannot update %d: %w", id, ErrAbsent)
		}
		object = c.head.add(id)
		object.raise(inTailFlag, 0)
		for i := range c.config.Attributes {
			object.raise(inheritedFlag, i)
		}
	}
	object.store(index, value)
	c.use(id, object)
	return nil
}

// Delete removes an object and no other, and reports whether it was present.
func (c *Cache) Delete(id uint64) bool {
	_, present := c.head.remove(id)
	if present && c.order != nil {
		c.order.Remove(id)
	}
	if c.inTail(id) {
		c.tail.Delete(id)
		present = true
	}
	if present {
		c.objects = max(c.objects-1, 0)
	}
	return present
}

func (c *Cache) inTail(id uint64) bool { return c.tail != nil && c.tail.Has(id) }

func (c *Cache) indexOf(attribute string) (int, error) {
	for i := range c.config.Attributes {
		if c.config.Attributes[i].Name == attribute {
			return i, nil
		}
	}
	return -1, fmt.Errorf("unknown attribute %q", attribute)
}

// use shows the policy an object in the head. It may evict others, or refuse this one.
func (c *Cache) use(id uint64, object row) {
	if c.order != nil {
		c.request.Key, c.request.Size = id, 1
		if c.sizeIndex >= 0 {
			c.request.Size = object.value(c.sizeIndex, c.config.Attributes[c.sizeIndex].Kind).Int()
		}
		if c.order.Access(&c.request)&(policies.Hit|policies.Stored) != 0 {
			return
		}
	}
	if c.tail != nil {
		c.demote(id)
	}
}

// demote moves an object from the head to the tail.
func (c *Cache) demote(id uint64) {
	object, _ := c.head.remove(id)
	for i := range c.config.Attributes {
		attribute := &c.config.Attributes[i]
		switch value := object.value(i, attribute.Kind); {
		case value.set:
			c.ranges[i] = 1 << attribute.Ranges.Index(value.Float())
		case object.has(inheritedFlag, i):
			c.ranges[i] = c.tail.Ranges(id, i)
		default:
			c.ranges[i] = 0
		}
	}
	c.tail.Add(id, c.ranges, object.inTail())
}
