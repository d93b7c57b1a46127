package reading

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

const maxBatch = 100

// call is one GraphQL request, of perhaps several in a batch.
type call struct {
	query, operationName string
	extensions           []byte
	extensionsRead       bool // as part of the call's JSON
	// hidden is whether it may run a stored query, in place of any text.
	hidden bool
	given  []string
}

var callParameters = []string{"query", "operationName", "variables", "extensions"}

// set takes one parameter. Any that is not GraphQL's own may name a stored query.
func (c *call) set(name, value string) error {
	switch known := slices.IndexFunc(callParameters, func(p string) bool { return strings.EqualFold(p, name) }); {
	case known < 0 && name != "" && !strings.ContainsFunc(name, func(r rune) bool { return !isNameRune(r) && r != '-' }):
		c.hidden = true
		return nil
	case known < 0 || callParameters[known] != name || slices.Contains(c.given, name):
		return Unread("or the query has a GraphQL parameter twice, or one with an odd name")
	case name == "query":
		c.query = value
	case name == "operationName":
		c.operationName = value
	case name == "extensions":
		c.extensions = []byte(value)
	case strings.HasPrefix(strings.TrimSpace(value), "["): // Hot Chocolate runs the operation once for each.
		return Unread("has a list for its variables")
	}
	c.given = append(c.given, name)
	return nil
}

func callFromForm(form string) (c call, err error) {
	err = pairs(form, c.set)
	c.hidden = c.hidden || c.query == "" && c.extensions != nil
	return c, err
}

func callsFromJSON(text []byte) (calls []call, err error) {
	one := func(decoder *jsontext.Decoder) error {
		var c call
		err := members(decoder, func(name string, value jsontext.Value) error {
			text, isText := textOf(value)
			if kind := value.Kind(); !isText && kind != 'n' {
				if name == "query" || name == "operationName" {
					return Unread("has a query or an operationName that is not a string")
				}
				text, c.extensionsRead = string(value), c.extensionsRead || name == "extensions"
			}
			return c.set(name, text)
		})
		c.hidden = c.hidden || c.query == ""
		calls = append(calls, c)
		return err
	}
	err = readJSON(text, func(decoder *jsontext.Decoder) error {
		if decoder.PeekKind() != '[' {
			return one(decoder)
		}
		_, err := decoder.ReadToken()
		for err == nil && decoder.PeekKind() != ']' {
			if len(calls) == maxBatch {
				return Unread("has over 100 calls")
			}
			err = one(decoder)
		}
		_, end := decoder.ReadToken()
		return cmp.Or(err, end)
	})
	return calls, err
}

// callsFromParts follows the GraphQL multipart request specification.
func (c content) callsFromParts() (calls []call, err error) {
	var plain call
	uploads := false
	err = c.parts(func(f field) (err error) {
		switch {
		case f.name == "operations" && !uploads:
			uploads = true
			calls, err = callsFromJSON(f.value)
		case f.name == "map" && uploads:
			err = checkUploadMap(f.value)
		case strings.HasPrefix(strings.ToLower(f.name), "operations"):
			err = errMultipart
		case !f.file || strings.Trim(f.name, "0123456789") != "":
			err = plain.set(f.name, string(f.value))
		}
		return err
	})
	if !uploads {
		return []call{plain}, err
	} else if plain.given != nil {
		return nil, errMultipart
	}
	for i := range calls {
		calls[i].hidden = calls[i].hidden || plain.hidden
	}
	return calls, err
}

// checkUploadMap requires that files go into variables, and not over a query or a name.
func checkUploadMap(text []byte) error {
	var source bytes.Buffer
	list, files := new(jsontext.Decoder), 0
	return readJSON(text, func(decoder *jsontext.Decoder) error {
		return members(decoder, func(_ string, paths jsontext.Value) error {
			if files++; files > maxParts { // Each is the name of a part.
				return errMultipart
			}
			source = *bytes.NewBuffer(paths)
			list.Reset(&source, jsontext.AllowInvalidUTF8(true), checkedBefore)
			for token, err := list.ReadToken(); err == nil; token, err = list.ReadToken() {
				if token.Kind() == '"' && !strings.HasPrefix(strings.TrimLeft(token.String(), "0123456789."), "variables.") {
					return errMultipart
				}
			}
			return nil
		})
	})
}

func (c content) calls() ([]call, error) {
	switch {
	case len(c.text) == 0 && c.packed == nil:
		return nil, nil
	case c.kind == jsonKind:
		return callsFromJSON(c.text)
	case c.kind == multipartKind:
		return c.callsFromParts()
	case c.packed != nil:
		return nil, Unread("is compressed, and is not JSON")
	case c.kind == graphQLKind:
		return []call{{query: string(c.text)}}, nil
	case c.kind == formKind && !jsontext.Value(c.text).IsValid():
		one, err := callFromForm(string(c.text))
		return []call{one}, err
	}
	// JSON under another type, as curl and fetch send it unless they are told. A server may go by either.
	calls, err := callsFromJSON(c.text)
	if err == nil && c.kind == formKind && strings.ContainsAny(string(c.text), "&;") {
		err = Unread("could be JSON or a form")
	}
	for i := range calls {
		calls[i].hidden = true
	}
	return calls, err
}
