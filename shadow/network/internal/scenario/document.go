package scenario

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Setting gives a dotted key a value in YAML. The value "null" removes the key.
type Setting struct{ Key, Value string }

// Plan is everything that one file asks for.
type Plan struct {
	Base  *Scenario // as written
	Sweep []Point
}

// Point is one combination of the swept values.
type Point struct {
	Settings []Setting
	Scenario *Scenario
}

// Parse reads and checks a scenario file, after applying the overrides. Errors
// begin with name. Trace files that it names are taken relative to dir.
func Parse(name, dir string, text []byte, overrides []Setting) (*Plan, error) {
	root, err := parseYAML(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, override := range overrides {
		if root, err = applyOverride(root, override); err != nil {
			return nil, fmt.Errorf("%s: %s (overridden): %w", name, override.Key, err)
		}
	}
	axes, err := sweepAxes(name, root, overrides)
	if err != nil {
		return nil, err
	}
	root = with(root, []string{"sweep"}, nil)
	plan := &Plan{}
	if plan.Base, err = build(name, dir, root); err != nil {
		return nil, err
	}
	for _, variant := range variants(root, axes) {
		point := Point{Settings: variant.settings}
		if point.Scenario, err = build(name, dir, variant.root); err != nil {
			return nil, fmt.Errorf("%w (in the sweep, at %s)", err, Describe(point.Settings))
		}
		if plan.Base.ReadsStdin() || point.Scenario.ReadsStdin() {
			return nil, fmt.Errorf("%s: sweep: standard input can be read only once, and a sweep needs a pass for each combination", name)
		}
		plan.Sweep = append(plan.Sweep, point)
	}
	return plan, nil
}

// Describe writes settings as "key=value, key=value".
func Describe(settings []Setting) string {
	parts := make([]string, len(settings))
	for i, setting := range settings {
		parts[i] = setting.Key + "=" + setting.Value
	}
	return strings.Join(parts, ", ")
}

func parseYAML(text []byte) (*yaml.Node, error) {
	var document yaml.Node
	reader := yaml.NewDecoder(bytes.NewReader(text))
	switch err := reader.Decode(&document); {
	case errors.Is(err, io.EOF):
		return nil, errors.New("the file is empty")
	case err != nil:
		return nil, err
	case document.Content[0].Kind != yaml.MappingNode:
		return nil, errors.New("not a scenario: want YAML with the keys version, topology, caches and workload")
	case !errors.Is(reader.Decode(new(yaml.Node)), io.EOF):
		return nil, errors.New("more than one YAML document")
	}
	return document.Content[0], nil
}

func applyOverride(root *yaml.Node, override Setting) (*yaml.Node, error) {
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(override.Value), &document); err != nil {
		return nil, err
	}
	if len(document.Content) == 0 {
		return nil, errors.New("has no value")
	}
	value := document.Content[0]
	forgetLines(value)
	path := strings.Split(override.Key, ".")
	key, isAxis := strings.CutPrefix(override.Key, "sweep.")
	if isAxis {
		path = []string{"sweep", key}
	}
	if value.Tag == "!!null" {
		if value = nil; key != "sweep" && !isKey(key) {
			return nil, errors.New("unknown key")
		}
	}
	return with(root, path, value), nil
}

// isKey reports whether a file may hold a dotted key.
func isKey(key string) bool {
	section := reflect.TypeFor[File]()
	for name := range strings.SplitSeq(key, ".") {
		if section.Kind() == reflect.Pointer {
			section = section.Elem()
		}
		if section.Kind() != reflect.Struct {
			return false
		}
		_, fields := keysOf(section)
		if section = fields[name].Type; section == nil {
			return false
		}
	}
	return true
}

func forgetLines(node *yaml.Node) {
	node.Line = 0
	for _, inner := range node.Content {
		forgetLines(inner)
	}
}

// with returns a copy of a section in which path leads to value, or nowhere if value is nil.
func with(section *yaml.Node, path []string, value *yaml.Node) *yaml.Node {
	name := &yaml.Node{Kind: yaml.ScalarNode, Value: path[0]}
	result, inner := &yaml.Node{Kind: yaml.MappingNode, Line: section.Line}, &yaml.Node{}
	if section.Kind == yaml.MappingNode {
		result.Content = slices.Clone(section.Content)
	}
	at := find(result, path[0])
	switch {
	case at >= 0:
		name.Line, inner = result.Content[at].Line, resolve(result.Content[at+1])
		result.Content = slices.Delete(result.Content, at, at+2)
	case value == nil:
		return section
	default:
		at, name.Line = len(result.Content), value.Line
	}
	switch {
	case len(path) > 1:
		value = with(inner, path[1:], value)
	case value == nil:
		return result
	default:
		name.Line = value.Line
	}
	result.Content = slices.Insert(result.Content, at, name, value)
	return result
}

// find returns the position of a key among a section's keys and values, or -1.
func find(section *yaml.Node, name string) int {
	for i := 0; i < len(section.Content); i += 2 {
		if section.Content[i].Value == name {
			return i
		}
	}
	return -1
}
