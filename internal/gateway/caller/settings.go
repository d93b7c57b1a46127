package caller

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/net/http/httpguts"
)

// settings reads a YAML mapping, and keeps the first fault that it finds.
type settings struct {
	node   *yaml.Node
	values map[string]*yaml.Node
	err    error
}

// readSettings allows only these keys or, if there are none, any.
func readSettings(node *yaml.Node, keys ...string) *settings {
	s := &settings{node: resolve(node), values: map[string]*yaml.Node{}}
	if s.node.Kind != yaml.MappingNode {
		s.fail(s.node, "expected "+cmp.Or(strings.Join(keys, ", "), "names")+" with their values, as in {key: value}")
		return s
	}
	for pair := range slices.Chunk(s.node.Content, 2) {
		switch key := resolve(pair[0]); {
		case key.Kind != yaml.ScalarNode || key.Value == "" || key.Tag == "!!merge":
			s.fail(pair[0], "a key must be plain text")
		case len(keys) > 0 && !slices.Contains(keys, key.Value):
			s.fail(pair[0], fmt.Sprintf("unknown key %q; use %s", key.Value, strings.Join(keys, ", ")))
		case s.has(key.Value):
			s.fail(pair[0], fmt.Sprintf("%q is given twice", key.Value))
		default:
			s.values[key.Value] = resolve(pair[1])
		}
	}
	return s
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func (s *settings) fail(node *yaml.Node, fault string) {
	if s.err == nil {
		s.err = fmt.Errorf("line %d: %s", node.Line, fault)
	}
}

// require blames the key's line or, if it was left out, the mapping's.
func (s *settings) require(ok bool, key, fault string) {
	if !ok {
		s.fail(cmp.Or(s.values[key], s.node), fault)
	}
}

func (s *settings) has(key string) bool { return s.values[key] != nil }

func (s *settings) scalar(key string, node *yaml.Node) string {
	if node.Kind != yaml.ScalarNode || node.Tag == "!!null" || node.Value == "" || strings.ContainsFunc(node.Value, isControl) {
		s.fail(node, fmt.Sprintf("%q needs a value of one line", key))
	}
	return node.Value
}

func (s *settings) text(key, fallback string) string {
	if !s.has(key) {
		return fallback
	}
	return s.scalar(key, s.values[key])
}

// list takes a single value for a list of one.
func (s *settings) list(key string) []string {
	if !s.has(key) {
		return nil
	} else if s.values[key].Kind != yaml.SequenceNode {
		return []string{s.text(key, "")}
	}
	var items []string
	for _, item := range s.values[key].Content {
		items = append(items, s.scalar(key, resolve(item)))
	}
	s.require(len(items) > 0, key, fmt.Sprintf("%q is an empty list; fill it or leave it out", key))
	return items
}

func (s *settings) flag(key string, value bool) bool {
	if node := s.values[key]; node != nil && (node.Tag != "!!bool" || node.Decode(&value) != nil) {
		s.fail(node, key+" is true or false")
	}
	return value
}

func (s *settings) headerName(key, name string) string {
	s.require(httpguts.ValidHeaderFieldName(name), key, key+" needs the name of a header")
	return http.CanonicalHeaderKey(name)
}

func (s *settings) cookieName() string {
	name := s.text("cookie", "")
	s.require(name == "" || plainCookieName(name), "cookie", fmt.Sprintf("%q is not the name of a cookie", name))
	return name
}

func isControl(r rune) bool { return r < ' ' || r == 0x7f }
