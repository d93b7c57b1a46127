package draft

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxYAMLBytes is lower than maxBytes because the YAML parser holds the whole file as a tree.
const maxYAMLBytes = 16 << 20

func (d *document) parseYAML(text []byte) (root *node, err error) {
	if len(text) > maxYAMLBytes {
		return nil, fmt.Errorf("the file is not a JSON object, and is over %d MiB, which is the most for YAML; convert an OpenAPI file to JSON", maxYAMLBytes>>20)
	}
	tree := yamlTree{document: d, anchored: map[*yaml.Node]*node{}}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var parsed yaml.Node
		if err := decoder.Decode(&parsed); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, fmt.Errorf("%s; give an OpenAPI file or a HAR recording, and indent YAML with plain spaces, not tabs or no-break spaces",
				oneLine(strings.TrimPrefix(err.Error(), "yaml: ")))
		}
		if next := tree.node(parsed.Content[0]); next != nil && root != nil {
			return nil, fmt.Errorf("line %d: a second YAML document begins; give one OpenAPI document at a time", parsed.Line)
		} else if next != nil {
			root = next
		}
	}
}

// yamlTree gives an anchor and all its aliases one node, so that aliases are never written out.
type yamlTree struct {
	document *document
	anchored map[*yaml.Node]*node
}

func (t yamlTree) node(from *yaml.Node) *node {
	if from.Kind == yaml.AliasNode {
		from = from.Alias
	}
	if known := t.anchored[from]; known != nil || from.Tag == "!!null" {
		return known
	}
	n := &node{scalar: from.Value}
	switch from.Kind {
	case yaml.MappingNode:
		n.open = func() []member { return t.entries(from) }
	case yaml.SequenceNode:
		n.open = func() []member { return t.items(from) }
	}
	if from.Anchor != "" {
		t.anchored[from] = n
	}
	return n
}

func (t yamlTree) items(list *yaml.Node) (members []member) {
	for _, item := range list.Content {
		if t.document.admit() {
			members = append(members, member{value: t.node(item)})
		}
	}
	return members
}

// entries puts what a merge key (<<) brings first, so that the mapping's own keys win.
func (t yamlTree) entries(mapping *yaml.Node) []member {
	var merged, own []member
	for pair := range slices.Chunk(mapping.Content, 2) {
		switch {
		case !t.document.admit():
			return nil
		case pair[0].Tag != "!!merge":
			own = append(own, member{t.node(pair[0]).text(), t.node(pair[1])})
		case pair[1].Kind == yaml.SequenceNode:
			for _, other := range slices.Backward(pair[1].Content) { // The first of a list wins.
				merged = t.merge(merged, other)
			}
		default:
			merged = t.merge(merged, pair[1])
		}
	}
	return append(merged, own...)
}

func (t yamlTree) merge(members []member, other *yaml.Node) []member {
	for _, m := range t.node(other).members() {
		if !t.document.admit() {
			break
		}
		members = append(members, m)
	}
	return members
}
