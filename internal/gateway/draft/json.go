package draft

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"
)

func newDecoder(text []byte) *jsontext.Decoder {
	// With a bytes.Buffer, the decoder reads in place and copies nothing.
	return jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

func (d *document) parseJSON(text []byte) (*node, error) {
	for i, b := range text {
		if b == '\t' { // JSON forbids a tab inside a string, where people paste them all the same.
			text[i] = ' '
		}
	}
	decoder := newDecoder(text)
	value, err := decoder.ReadValue()
	if err != nil {
		return nil, jsonFault(text, err)
	}
	if rest := bytes.TrimSpace(text[decoder.InputOffset():]); len(rest) > 0 {
		return nil, fmt.Errorf("line %d: there is more text after the JSON; give one file at a time", lineOf(text, len(text)-len(rest)))
	}
	return d.jsonNode(value), nil
}

// jsonFault quotes nothing, since a recording holds secrets.
func jsonFault(text []byte, err error) error {
	var fault *jsontext.SyntacticError
	if errors.Is(err, io.ErrUnexpectedEOF) || !errors.As(err, &fault) {
		return errors.New("the JSON ends too early; the file may have been cut short")
	}
	return fmt.Errorf("line %d: this is not valid JSON; look for a comment, a comma too many or too few, or a missing quote", lineOf(text, int(fault.ByteOffset)))
}

func lineOf(text []byte, offset int) int {
	return 1 + bytes.Count(text[:min(offset, len(text))], []byte("\n"))
}

// jsonNode takes a value that is known to be valid.
func (d *document) jsonNode(value jsontext.Value) *node {
	switch value.Kind() {
	case '{', '[':
		return &node{open: func() []member { return d.jsonMembers(value) }}
	case '"':
		text, _ := jsontext.AppendUnquote(nil, value) // Half a surrogate pair is an error, and becomes U+FFFD.
		return &node{scalar: string(text)}
	case 'n':
		return nil
	}
	return &node{scalar: string(value)}
}

func (d *document) jsonMembers(container jsontext.Value) (members []member) {
	decoder := newDecoder(container)
	next := func() *node {
		value, _ := decoder.ReadValue() // parseJSON has read the same bytes without an error.
		end := int(decoder.InputOffset())
		return d.jsonNode(container[end-len(value) : end])
	}
	_, _ = decoder.ReadToken() // This is the opening bracket.
	for kind := decoder.PeekKind(); kind != '}' && kind != ']' && d.admit(); kind = decoder.PeekKind() {
		var key string
		if container.Kind() == '{' {
			key = next().text()
		}
		members = append(members, member{key, next()})
	}
	return members
}
