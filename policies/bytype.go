package policies

import (
	"fmt"
	"slices"
	"strings"
)

// by-type gives each group of content types its own share (Khayari, Best and Lehmann, 2005).
var byTypePolicy = partitioned("by-type", "a separate share and policy for each content type",
	Param{"types", "text/image/audio-video/application/other",
		"the classes, with - joining types that share one; a type that is not named goes with other", parseTypes},
	equalShares, sortByType)

var typeNames = [...]string{
	TypeOther: "other", TypeText: "text", TypeImage: "image",
	TypeAudio: "audio", TypeVideo: "video", TypeApplication: "application",
}

const typeJoiner = "-"

// parseTypes adds a last class for other if the list has none.
func parseTypes(value string) (string, error) {
	var named [len(typeNames)]bool
	list, err := parseList(value, func(group string) (string, error) {
		for name := range strings.SplitSeq(group, typeJoiner) {
			kind := slices.Index(typeNames[:], name)
			if kind < 0 {
				return "", fmt.Errorf("unknown type %q: want any of %s", name, strings.Join(typeNames[:], ", "))
			}
			if named[kind] {
				return "", fmt.Errorf("%s is named twice", name)
			}
			named[kind] = true
		}
		return group, nil
	})
	if !named[TypeOther] {
		list += listSeparator + typeNames[TypeOther]
	}
	return list, err
}

func sortByType(spec Spec) (int, func(*Request) int) {
	groups := strings.Split(spec.Param("types"), listSeparator)
	var classes [len(typeNames)]int
	for kind, name := range typeNames { // other comes first
		classes[kind] = slices.IndexFunc(groups, func(group string) bool { return strings.Contains(group, name) })
		if classes[kind] < 0 {
			classes[kind] = classes[TypeOther]
		}
	}
	return len(groups), func(r *Request) int {
		if int(r.Type) >= len(classes) {
			return classes[TypeOther]
		}
		return classes[r.Type]
	}
}
