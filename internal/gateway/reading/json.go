package reading

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

const errJSON = Unread("is not one JSON value with no repeated key")

// readJSON hands read a decoder, and requires that it leaves nothing of text over.
// A string may hold half of a surrogate pair, as JavaScript writes for text that
// was cut. Parsers make different things of that, so see garbled.
func readJSON(text []byte, read func(*jsontext.Decoder) error, options ...jsontext.Options) error {
	text = bytes.TrimPrefix(text, []byte("\uFEFF")) // RFC 8259, section 8.1
	if !utf8.Valid(text) {
		return Unread("is not in UTF-8")
	}
	decoder := jsontext.NewDecoder(bytes.NewBuffer(text), append(options, jsontext.AllowInvalidUTF8(true))...)
	err := read(decoder)
	if _, explained := errors.AsType[Unread](err); explained {
		return err
	}
	if _, end := decoder.ReadToken(); err != nil || !errors.Is(end, io.EOF) {
		return errJSON
	}
	return nil
}

// garbled reports whether a decoded string may have held half of a surrogate pair.
func garbled(text string) bool { return strings.Contains(text, string(utf8.RuneError)) }

const errGarbledName = Unread("has a key that is not valid Unicode")

// members visits the object that comes next. A value is valid until visit returns.
func members(decoder *jsontext.Decoder, visit func(name string, value jsontext.Value) error) error {
	if open, err := decoder.ReadToken(); err != nil || open.Kind() != '{' {
		return Unread("has no JSON object where one belongs")
	}
	for decoder.PeekKind() == '"' {
		token, err := decoder.ReadToken()
		if err != nil {
			return err
		}
		name := token.String()
		if garbled(name) {
			return errGarbledName
		}
		value, err := decoder.ReadValue()
		if err == nil {
			err = visit(name, value)
		}
		if err != nil {
			return err
		}
	}
	_, err := decoder.ReadToken()
	return err
}

// textOf returns a JSON string's text.
func textOf(value jsontext.Value) (string, bool) {
	if value.Kind() != '"' {
		return "", false
	}
	text, err := jsontext.AppendUnquote(nil, value)
	return string(text), err == nil
}

// checkedBefore is for JSON that has been read once. Looking for repeated keys is most of what a wide object costs.
var checkedBefore = jsontext.AllowDuplicateNames(true)

// at returns what some names lead to, or nil. The value must be part of JSON that has been read.
func at(value jsontext.Value, names ...string) jsontext.Value {
	for _, name := range names {
		var found jsontext.Value
		_ = readJSON(value, func(decoder *jsontext.Decoder) error { // What is no object has no members.
			return members(decoder, func(key string, member jsontext.Value) error {
				if key == name {
					found = member.Clone()
				}
				return nil
			})
		}, checkedBefore)
		value = found
	}
	return value
}
