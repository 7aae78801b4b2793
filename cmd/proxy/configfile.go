package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"
)

const configFlag = "config"

// applyConfigFile sets each flag that a YAML file names, unless the command line did.
func applyConfigFile(flags *pflag.FlagSet, path string) error {
	settings, err := readSettings(path)
	if err != nil {
		return fmt.Errorf("config file %s: %w", path, err)
	}
	seen := map[string]bool{}
	for i := 0; i < len(settings); i += 2 {
		key, value := settings[i], settings[i+1]
		switch flag := flags.Lookup(key.Value); {
		case flag == nil || key.Value == configFlag:
			err = errors.New("unknown key: keys are the flags' names, without the leading dashes")
		case seen[key.Value]:
			err = errors.New("set twice")
		case !flag.Changed:
			err = setFromNode(flags, flag, value)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %s: %w", path, key.Line, key.Value, err)
		}
		seen[key.Value] = true
	}
	return nil
}

// readSettings returns a file's keys and values, alternating.
func readSettings(path string) ([]*yaml.Node, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer file.Close()
	var document yaml.Node
	decoder := yaml.NewDecoder(file)
	switch err := decoder.Decode(&document); {
	case errors.Is(err, io.EOF):
		return nil, nil
	case err != nil:
		return nil, err
	case document.Content[0].Kind != yaml.MappingNode:
		return nil, errors.New(`want YAML lines of the form "flag-name: value"`)
	case !errors.Is(decoder.Decode(new(yaml.Node)), io.EOF):
		return nil, errors.New("want one YAML document")
	}
	return document.Content[0].Content, nil
}

func setFromNode(flags *pflag.FlagSet, flag *pflag.Flag, node *yaml.Node) error {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node.Kind != yaml.SequenceNode {
		if !isValue(node) {
			return errors.New("want a value or a list of values")
		}
		return flags.Set(flag.Name, node.Value)
	}
	var items []string
	for _, item := range node.Content {
		if !isValue(item) {
			return errors.New("want a list of plain values")
		}
		items = append(items, item.Value)
	}
	if list, ok := flag.Value.(pflag.SliceValue); ok {
		flag.Changed = true
		return list.Replace(items)
	}
	if flag.Value.Type() == "string" {
		return errors.New("want one value, not a list")
	}
	return flags.Set(flag.Name, strings.Join(items, ","))
}

func isValue(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag != "!!null" }
