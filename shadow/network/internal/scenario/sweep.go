package scenario

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxSweepPoints bounds the product of a sweep's lists.
const maxSweepPoints = 1000

// axis is a dotted key and the values that a sweep gives it.
type axis struct {
	key    string
	values []*yaml.Node
}

// sweepAxes reads the sweep section. A key that is overridden is not swept.
func sweepAxes(file string, root *yaml.Node, overrides []Setting) ([]axis, error) {
	at := find(root, "sweep")
	if at < 0 {
		return nil, nil
	}
	sweep := resolve(root.Content[at+1])
	d := &decoder{file, map[string]int{"sweep": root.Content[at].Line}}
	if sweep.Kind != yaml.MappingNode {
		return nil, d.errorf("sweep", "want keys with lists of values, such as caches.policy: [lru, lfu]")
	}
	var axes []axis
	points := 1
	for pair := range slices.Chunk(sweep.Content, 2) {
		a, list := axis{key: pair[0].Value}, resolve(pair[1])
		key := dotted("sweep", a.key)
		repeated := d.has(key)
		d.lines[key] = pair[0].Line
		for _, value := range list.Content {
			a.values = append(a.values, resolve(value))
		}
		switch {
		case repeated:
			return nil, d.errorf(key, "given twice")
		case list.Kind != yaml.SequenceNode || len(a.values) == 0 ||
			slices.ContainsFunc(a.values, func(value *yaml.Node) bool { return value.Kind != yaml.ScalarNode }):
			return nil, d.errorf(key, "want a list of single values")
		case slices.ContainsFunc(overrides, func(s Setting) bool { return strings.HasPrefix(a.key+".", s.Key+".") }):
			continue
		}
		if points *= len(a.values); points > maxSweepPoints {
			return nil, d.errorf(key, "the sweep has more than %d combinations", maxSweepPoints)
		}
		axes = append(axes, a)
	}
	return axes, nil
}

type variant struct {
	root     *yaml.Node
	settings []Setting
}

// variants lists every combination of the axes' values, with the last axis changing fastest.
func variants(root *yaml.Node, axes []axis) []variant {
	if len(axes) == 0 {
		return nil
	}
	all := []variant{{root: root}}
	for _, a := range axes {
		var longer []variant
		for _, v := range all {
			for _, value := range a.values {
				settings := append(slices.Clone(v.settings), Setting{a.key, value.Value})
				longer = append(longer, variant{with(v.root, strings.Split(a.key, "."), value), settings})
			}
		}
		all = longer
	}
	return all
}
