// Package claim reads what another system's token says, and checks it against required values.
package claim

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Set is the claims of a token. Its values stay JSON, so numbers keep their digits.
type Set map[string]jsontext.Value

// Read refuses repeated names, of which parsers keep different ones,
// and bad UTF-8, which would make two subjects one. It takes null for {}.
func Read(text []byte) (Set, error) {
	var s Set
	if json.Unmarshal(text, &s) != nil { // Its error may quote the text.
		return nil, errors.New("is not one JSON object with no repeated key")
	}
	return s, nil
}

// Pointer is the steps of a JSON pointer (RFC 6901). There is at least one.
type Pointer []string

var (
	pointerPattern = regexp.MustCompile(`^/([^~]|~[01])*$`)
	pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")
)

// ParsePointer takes text that has no leading slash for the name of a claim.
func ParsePointer(text string) (p Pointer, ok bool) {
	if !strings.HasPrefix(text, "/") {
		return Pointer{text}, true
	}
	for step := range strings.SplitSeq(text[1:], "/") {
		p = append(p, pointerEscapes.Replace(step))
	}
	return p, pointerPattern.MatchString(text)
}

func (p Pointer) String() string { return strings.Join(p, "/") }

// At returns nil if nothing is there.
func (s Set) At(p Pointer) jsontext.Value {
	value := s[p[0]]
	for _, step := range p[1:] {
		if value.Kind() != '[' {
			inner, _ := Read(value)
			value = inner[step]
			continue
		}
		items := Items(value)
		i, err := strconv.Atoi(step)
		if err != nil || i < 0 || i >= len(items) {
			return nil
		}
		value = items[i]
	}
	return value
}

// Items takes any value but an array for an array of one.
func Items(value jsontext.Value) []jsontext.Value {
	var items []jsontext.Value
	if value.Kind() != '[' || json.Unmarshal(value, &items) != nil {
		return []jsontext.Value{value}
	}
	return items
}

// Text is empty for any value but a string.
func Text(value jsontext.Value) string {
	if value.Kind() != '"' {
		return ""
	}
	text, _ := jsontext.AppendUnquote(nil, value) // Read has checked it.
	return string(text)
}

// Word is a string's text, a number's digits, true or false. It is empty for any other value.
func Word(value jsontext.Value) string {
	if kind := value.Kind(); kind == '0' || kind == 't' || kind == 'f' {
		return string(value)
	}
	return Text(value)
}

// Rule says that a claim must have, or if it is a list hold, one of the values.
type Rule struct {
	At     Pointer
	Values []string
}

// Check returns how the claims break the rule, as in "hd is missing, not example.com".
func (r Rule) Check(claims Set) error {
	name, value := r.At.String(), claims.At(r.At)
	var words []string
	for _, item := range Items(value) {
		words = append(words, Word(item))
	}
	allowed := func(word string) bool { return slices.Contains(r.Values, word) }
	// RFC 8693, section 4.2: scopes are one string, with spaces between them.
	if slices.ContainsFunc(words, allowed) || (name == "scope" || name == "scp") && slices.ContainsFunc(strings.Split(Text(value), " "), allowed) {
		return nil
	}
	found := "missing"
	if value != nil {
		found = fmt.Sprintf("%.120q", strings.Join(words, ", "))
	}
	return fmt.Errorf("%s is %s, not %s", name, found, strings.Join(r.Values, " or "))
}
