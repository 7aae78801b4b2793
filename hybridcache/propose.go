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
	budgetSteps = 200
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
	for c.Parameters.HeadSize = proposedHead(objects); ; c.Parameters.HeadSize /= 2 {
		head, err := c.headCost(c.Parameters.HeadSize)
		if err != nil {
			return Parameters{}, err
		}
		if float64(head) <= maxHeadShare*float64(bytes) || c.Parameters.HeadSize == 0 {
			break
		}
	}
	if fixed, err = c.bytesBesideFilters(objects); err != nil {
		return Parameters{}, err
	}
	best, least := Parameters{}, math.Inf(1)
	for step := 1; step < budgetSteps; step++ {
		c.spend(objects, bytes-fixed, float64(step)/budgetSteps)
		if rates := c.rates(objects); fixed+c.filterBytes() <= bytes && c.validate() == nil && rates.FalsePositiveRate+rates.UndecidableRate < least {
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

// spend gives the filters what fits in some bytes, with a share for the ids if there is a choice.
func (c *Config) spend(objects int, bytes int64, idShare float64) {
	if c.KeepIDs {
		idShare = 0
	} else if len(c.Attributes) == 0 {
		idShare = 1
	}
	fitting := func(bytes float64) int {
		return max(sort.Search(maxFilterBits, func(bits int) bool { return float64(blockBytes(bits)) > bytes })-1, 0)
	}
	c.setBits(objects, fitting(float64(bytes)*idShare), fitting(float64(bytes)*(1-idShare)/float64(max(len(c.Attributes), 1))))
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
