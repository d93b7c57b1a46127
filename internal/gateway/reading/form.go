package reading

import (
	"net/url"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// pairs visits the parameters of a form or a query.
func pairs(form string, visit func(name, value string) error) error {
	for pair := range strings.SplitSeq(form, "&") {
		if pair == "" {
			continue
		}
		name, value, _ := strings.Cut(pair, "=")
		name, nameErr := url.QueryUnescape(name)
		value, valueErr := url.QueryUnescape(value)
		if nameErr != nil || valueErr != nil || strings.Contains(pair, ";") {
			return Unread("or the query has a bad escape or a raw semicolon")
		}
		if err := visit(name, value); err != nil {
			return err
		}
	}
	return nil
}

// formHas cuts at semicolons too, as some servers do.
func formHas(form string, wanted func(name string) bool) bool {
	for form != "" {
		end := 0
		for end < len(form) && form[end] != '&' && form[end] != ';' {
			end++
		}
		if name, _, _ := strings.Cut(form[:end], "="); wanted(name) {
			return true
		}
		form = form[min(end+1, len(form)):]
	}
	return false
}

// fields calls found for the wanted parameters of a body. It gives a value only from JSON.
func (c content) fields(wanted func(name string) bool, found func(jsontext.Value)) error {
	switch {
	case len(c.text) == 0 && c.packed == nil:
	case c.kind == jsonKind:
		return readJSON(c.text, func(decoder *jsontext.Decoder) error {
			if decoder.PeekKind() != '{' {
				return decoder.SkipValue()
			}
			return members(decoder, func(name string, value jsontext.Value) error {
				if wanted(name) {
					found(value)
				}
				return nil
			})
		}, jsontext.AllowDuplicateNames(true)) // Each is visited.
	case c.kind == multipartKind:
		return c.parts(func(f field) error {
			if wanted(f.name) {
				found(nil)
			}
			return nil
		})
	case formHas(string(c.text), wanted) || formHas(string(c.packed), wanted):
		found(nil)
	}
	return nil
}
