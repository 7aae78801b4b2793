package scenario

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// decoder fills a File from YAML. The library's own decoding would name Go
// types in its errors, and neither the key nor, for most faults, the line.
type decoder struct {
	file  string
	lines map[string]int // by dotted key; 0 for a value that is not from the file
}

// errorf blames a key, at its line or that of the nearest key that holds it.
func (d *decoder) errorf(key, format string, args ...any) error {
	line, known := d.lines[key]
	for outer := key; !known && outer != ""; {
		outer = outer[:max(strings.LastIndexAny(outer, ".["), 0)]
		line, known = d.lines[outer]
	}
	place := d.file
	if line > 0 {
		place += ":" + strconv.Itoa(line)
	}
	if key != "" {
		place += ": " + key
	}
	if known && line == 0 {
		place += " (overridden)"
	}
	return fmt.Errorf("%s: %w", place, fmt.Errorf(format, args...))
}

func (d *decoder) has(key string) bool {
	_, ok := d.lines[key]
	return ok
}

func (d *decoder) decode(node *yaml.Node, key string, into reflect.Value, tag reflect.StructTag) error {
	node = resolve(node)
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	_, isText := into.Addr().Interface().(encoding.TextUnmarshaler)
	switch {
	case into.Kind() == reflect.Slice:
		return d.decodeList(node, key, into)
	case into.Kind() == reflect.Struct && !isText:
		return d.decodeSection(node, key, into)
	case node.Kind != yaml.ScalarNode:
		return d.errorf(key, "want a single value, not a list or a section")
	}
	if err := setScalar(node.Value, into, tag); err != nil {
		return d.errorf(key, "%w", err)
	}
	return nil
}

// decodeList takes a lone value for a list of one.
func (d *decoder) decodeList(node *yaml.Node, key string, into reflect.Value) error {
	items := node.Content
	if node.Kind != yaml.SequenceNode {
		items = []*yaml.Node{node}
	}
	if len(items) == 0 {
		return d.errorf(key, "the list is empty")
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		d.lines[indexed(key, i)] = item.Line
		if err := d.decode(item, indexed(key, i), into.Index(i), ""); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) decodeSection(node *yaml.Node, key string, into reflect.Value) error {
	names, fields := keysOf(into.Type())
	if node.Kind != yaml.MappingNode {
		return d.errorf(key, "want a section with the keys %s", strings.Join(names, ", "))
	}
	if section, ok := into.Addr().Interface().(interface{ setDefaults() }); ok {
		section.setDefaults()
	}
	for pair := range slices.Chunk(node.Content, 2) {
		name, value := pair[0], resolve(pair[1])
		inner := dotted(key, name.Value)
		repeated := d.has(inner)
		d.lines[inner] = name.Line
		field, known := fields[name.Value]
		switch {
		case !known:
			return d.errorf(inner, "unknown key; the keys here are %s", strings.Join(names, ", "))
		case repeated:
			return d.errorf(inner, "given twice")
		case value.Tag == "!!null":
			return d.errorf(inner, "has no value")
		}
		if err := d.decode(value, inner, into.FieldByIndex(field.Index), field.Tag); err != nil {
			return err
		}
	}
	for _, name := range names {
		if strings.HasSuffix(fields[name].Tag.Get("key"), ",required") && !d.has(dotted(key, name)) {
			return d.errorf(key, "the key %s is missing", name)
		}
	}
	return nil
}

func keysOf(section reflect.Type) (names []string, fields map[string]reflect.StructField) {
	fields = map[string]reflect.StructField{}
	for _, field := range reflect.VisibleFields(section) {
		if name, _, _ := strings.Cut(field.Tag.Get("key"), ","); name != "" {
			names, fields[name] = append(names, name), field
		}
	}
	return names, fields
}

func setScalar(text string, into reflect.Value, tag reflect.StructTag) error {
	switch target := into.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		if err := target.UnmarshalText([]byte(text)); err != nil {
			return err
		}
	case *float64:
		var ok bool
		if *target, ok = parseNumber(text); !ok {
			return fmt.Errorf("bad number %q: want a number of 0 or more", text)
		}
	case *bool:
		if *target = text == "true"; !*target && text != "false" {
			return fmt.Errorf("bad value %q: want true or false", text)
		}
	case *string:
		*target = text
		if words := strings.Fields(tag.Get("oneof")); len(words) > 0 {
			if *target = strings.ToLower(text); !slices.Contains(words, *target) {
				return fmt.Errorf("bad value %q: want one of %s", text, strings.Join(words, ", "))
			}
		}
	}
	return checkBounds(text, into, tag)
}

func checkBounds(text string, value reflect.Value, tag reflect.StructTag) error {
	if !value.CanInt() && !value.CanFloat() {
		return nil
	}
	number := value.Convert(reflect.TypeFor[float64]()).Float()
	if least, ok := parseNumber(tag.Get("min")); ok && number < least {
		return fmt.Errorf("%s is too small: the least is %s", text, tag.Get("min"))
	}
	if most, ok := parseNumber(tag.Get("max")); ok && number > most {
		return fmt.Errorf("%s is too large: the most is %s", text, tag.Get("max"))
	}
	return nil
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func dotted(outer, name string) string { return strings.TrimPrefix(outer+"."+name, ".") }

func indexed(list string, i int) string { return fmt.Sprintf("%s[%d]", list, i) }
