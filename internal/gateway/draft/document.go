package draft

import (
	"bytes"
	"errors"
	"regexp"
)

// maxValues bounds memory and time, whatever a file's aliases and merge keys expand to.
const maxValues = 2_000_000

var errTooManyValues = errors.New("the file's paths or requests hold over 2,000,000 values, with YAML merge keys written out; split the file")

// document is a file in JSON or YAML. Only the parts that are asked for are opened,
// so schemas and bodies cost little, and a flaw in them does not matter.
type document struct {
	root   *node
	isJSON bool
	opened int
}

var looksLikeJSON = regexp.MustCompile(`^\s*(\{\s*["/]|/[/*])`)

func parseDocument(text []byte) (doc *document, err error) {
	doc = &document{}
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		err = errors.New("the file is empty")
	case bytes.HasPrefix(text, []byte("```")):
		err = errors.New("line 1: the file is in a Markdown code fence; remove the lines of backticks")
	case looksLikeJSON.Match(text):
		doc.isJSON = true
		doc.root, err = doc.parseJSON(text)
	default:
		doc.root, err = doc.parseYAML(text)
	}
	return doc, err
}

// admit counts one more value, and reports whether there is room for it.
func (d *document) admit() bool {
	d.opened++
	return !d.exhausted()
}

func (d *document) exhausted() bool { return d.opened > maxValues }

// node is a scalar, an object or a list. A nil node is a missing value, and all its methods work.
type node struct {
	scalar string
	// open returns the members. It is nil for a scalar, and once it has been called.
	open   func() []member
	opened []member
	byKey  map[string]*node
}

// member is an entry of an object or, with no key, of a list.
type member struct {
	key   string
	value *node
}

func (n *node) text() string {
	if n == nil {
		return ""
	}
	return n.scalar
}

func (n *node) members() []member {
	if n == nil {
		return nil
	}
	if open := n.open; open != nil {
		n.open = nil // A YAML mapping that merges itself then finds itself empty.
		n.opened = open()
	}
	return n.opened
}

// get returns the last value with a key.
func (n *node) get(key string) (value *node) {
	const fewEnoughToScan = 16
	members := n.members()
	if len(members) <= fewEnoughToScan {
		for _, m := range members {
			if m.key == key {
				value = m.value
			}
		}
		return value
	}
	if n.byKey == nil {
		n.byKey = make(map[string]*node, len(members))
		for _, m := range members {
			n.byKey[m.key] = m.value
		}
	}
	return n.byKey[key]
}

func (n *node) first() *node {
	if members := n.members(); len(members) > 0 {
		return members[0].value
	}
	return nil
}
