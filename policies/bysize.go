package policies

import (
	"errors"
	"slices"
	"strings"

	"github.com/shadowcache/shadowcache/internal/units"
)

// C-LRU (Haverkort, Khayari and Sadre, 2003) and PART (Murta, Almeida and Meira,
// 1998) give each range of sizes its own share, so that a large object cannot
// push out many small ones. They differ only in their default classes.
var (
	classLRUPolicy = partitioned("c-lru", "class-based LRU: a separate share and policy for each range of sizes",
		boundsParam("16KiB/128KiB/1MiB"), equalShares, sortBySize)
	partPolicy = partitioned("part", "separate shares and policies for small, medium and large objects",
		boundsParam("2KiB/6KiB"), "1/2/7", sortBySize)
)

func boundsParam(byDefault string) Param {
	return Param{"bounds", byDefault, "the largest size in each class but the last", func(value string) (string, error) {
		list, err := parseList(value, parseSize)
		if err != nil {
			return "", err
		}
		if bounds := readBounds(list); !slices.IsSorted(bounds) || len(slices.Compact(bounds)) < len(bounds) {
			return "", errors.New("want each size larger than the one before")
		}
		return list, nil
	}}
}

func readBounds(list string) []int64 {
	var bounds []int64
	for item := range strings.SplitSeq(list, listSeparator) {
		bound, _ := units.ParseBytes(item)
		bounds = append(bounds, bound)
	}
	return bounds
}

func sortBySize(spec Spec) (int, func(*Request) int) {
	bounds := readBounds(spec.Param("bounds"))
	return len(bounds) + 1, func(r *Request) int {
		class, _ := slices.BinarySearch(bounds, r.Size)
		return class
	}
}
