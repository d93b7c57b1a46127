package rules

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

func syntaxFault(text []byte, err error) error {
	fault := strings.TrimPrefix(err.Error(), "yaml: ")
	if strings.HasPrefix(fault, "line ") {
		return fmt.Errorf("%s; indent with spaces, and put a route, or text with #, in double quotes", fault)
	}
	unreadable := bytes.IndexFunc(text, func(r rune) bool { return r == utf8.RuneError || r == 0 })
	return fmt.Errorf("line %d: %s; the file must be plain YAML in UTF-8", 1+bytes.Count(text[:max(unreadable, 0)], []byte("\n")), fault)
}

// mapping has the value of each key that is given.
type mapping map[string]*yaml.Node

// fields reads a mapping that may have only some keys, each once.
func fields(node *yaml.Node, keys ...string) (mapping, error) {
	if node = resolve(node); node.Kind != yaml.MappingNode {
		return nil, at(node, fmt.Errorf("expected the keys %s", strings.Join(keys, ", ")))
	}
	values := mapping{}
	for pair := range slices.Chunk(node.Content, 2) {
		switch key := pair[0].Value; {
		case !slices.Contains(keys, key):
			return nil, at(pair[0], fmt.Errorf("unknown key %q; use %s", key, strings.Join(keys, ", ")))
		case values[key] != nil:
			return nil, at(pair[0], fmt.Errorf("%s is given twice", key))
		default:
			values[key] = resolve(pair[1])
		}
	}
	return values, nil
}

// setter takes the text of one key.
type setter struct {
	key string
	set func(text string) error
}

// apply calls the setter of each key that is given, in order. An error gets that key's line.
func (m mapping) apply(setters []setter) error {
	for _, s := range setters {
		if node := m[s.key]; node != nil {
			if err := s.set(node.Value); err != nil {
				return at(node, err)
			}
		}
	}
	return nil
}

// items reads a list that may be left out or empty.
func items(list *yaml.Node, key string) ([]*yaml.Node, error) {
	if list == nil || list.Tag == "!!null" {
		return nil, nil
	} else if list.Kind != yaml.SequenceNode {
		return nil, at(list, fmt.Errorf(`write %s as a list, each beginning with "- "`, key))
	}
	return list.Content, nil
}

// fits takes a node's size from room, following its aliases, and stops as soon as there is none.
func fits(node *yaml.Node, depth int, room *int) bool {
	node = resolve(node)
	if *room -= 1 + len(node.Value); *room < 0 || depth > maxDepth {
		return false
	}
	return !slices.ContainsFunc(node.Content, func(child *yaml.Node) bool { return !fits(child, depth+1, room) })
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func at(node *yaml.Node, fault error) error { return fmt.Errorf("line %d: %w", node.Line, fault) }
