package hybridcache

import (
	"fmt"
	"math"
	"sort"
)

const (
	// Filters make far better use of memory than a head does, so a proposed head
	// holds one object in objectsPerHeadRow, within these bounds.
	objectsPerHeadRow = 200
	maxProposedHead   = 1 << 16
	maxHeadShare      = 0.1 // of a budget

	// A budget is divided between ids and attributes in steps of one part in this many.
	budgetSteps = 100
)

// ForBudget chooses the parameters that err least with so many objects in so
// many bytes, by the sum of the two rates of a [Forecast]. They are [AllExact]
// if that fits. The config's own parameters are ignored.
func (c Config) ForBudget(objects int, bytes int64) (Parameters, error) {
	if err := c.validateFor(objects); err != nil {
		return Parameters{}, err
	}
	c.Parameters = Parameters{HeadSize: AllExact}
	fixed, err := c.bytesBesideFilters(objects)
	if err != nil || fixed <= bytes {
		return c.Parameters, err
	}
	if c.Parameters.HeadSize, err = c.affordableHead(objects, bytes); err != nil {
		return Parameters{}, err
	}
	if fixed, err = c.bytesBesideFilters(objects); err != nil {
		return Parameters{}, err
	}
	best, least := Parameters{}, math.Inf(1)
	for step := 1; step < budgetSteps; step++ {
		if !c.spend(objects, bytes-fixed, float64(step)/budgetSteps) {
			continue
		}
		if rates := c.rates(objects); rates.FalsePositiveRate+rates.UndecidableRate < least {
			best, least = c.Parameters, rates.FalsePositiveRate+rates.UndecidableRate
		}
	}
	if math.IsInf(least, 1) {
		return Parameters{}, fmt.Errorf("a budget of %d bytes leaves no room for filters: the rest of the cache takes %d", bytes, fixed)
	}
	return best, nil
}

// ForError chooses the smallest filters that keep both rates of a [Forecast]
// within a target, such as 0.01, with so many objects. The parameters are
// [AllExact] if that is smaller still. The config's own are ignored.
func (c Config) ForError(objects int, target float64) (Parameters, error) {
	if err := c.validateFor(objects); err != nil {
		return Parameters{}, err
	}
	if !(target > 0 && target < 1) {
		return Parameters{}, fmt.Errorf("bad error target %v: want a rate above 0 and below 1", target)
	}
	c.Parameters = Parameters{HeadSize: proposedHead(objects)}
	// Fewer bits than this for each object would make a filter overfull.
	least := 2 * objects
	idBits := least + sort.Search(maxFilterBits-least, func(extra int) bool {
		c.setBits(objects, least+extra, least)
		return c.rates(objects).FalsePositiveRate <= target
	})
	attributeBits := least + sort.Search(maxFilterBits-least, func(extra int) bool {
		c.setBits(objects, least, least+extra)
		return c.rates(objects).UndecidableRate <= target
	})
	c.setBits(objects, idBits, attributeBits)
	hybrid, err := c.Forecast(objects)
	if err != nil {
		return Parameters{}, err
	}
	if max(hybrid.FalsePositiveRate, hybrid.UndecidableRate) > target || hybrid.StateBytes > c.exactBytes(objects) {
		return Parameters{HeadSize: AllExact}, nil
	}
	return c.Parameters, nil
}

func proposedHead(objects int) int { return min(objects/objectsPerHeadRow+1, maxProposedHead) }

func (c *Config) affordableHead(objects int, budget int64) (int, error) {
	for size := proposedHead(objects); ; size /= 2 {
		if cost, err := c.headCost(size, objects); err != nil || size == 0 || float64(cost) <= maxHeadShare*float64(budget) {
			return size, err
		}
	}
}

// spend gives the filters the most bits that fit in some bytes, with a share of
// them for the ids, and reports whether any do.
func (c *Config) spend(objects int, bytes int64, idShare float64) bool {
	divide := func(bits int) {
		idBits := int(float64(bits) * idShare)
		c.setBits(objects, idBits, (bits-idBits)/max(len(c.Attributes), 1))
	}
	tooMany := sort.Search(int(min(max(bytes, 0), maxFilterBits/8)*8), func(bits int) bool {
		divide(bits)
		return c.layout().FilterBytes() > bytes
	})
	divide(tooMany - 1)
	return tooMany > 0 && c.validate() == nil
}

// setBits sizes the filters that the config uses, with the best hash count for each.
func (c *Config) setBits(objects, idBits, attributeBits int) {
	p := &c.Parameters
	hashesFor := func(bits int) int {
		return int(min(max(math.Round(math.Ln2*float64(bits)/c.inTail(objects)), 1), maxHashes))
	}
	if !c.KeepIDs {
		p.IDBits, p.IDHashes = idBits, hashesFor(idBits)
	}
	if len(c.Attributes) > 0 {
		p.AttributeBits, p.AttributeHashes = attributeBits, hashesFor(attributeBits)
	}
}
