package caller

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// document is a token's claims or a whoami's answer. Its values stay JSON, so numbers keep their digits.
type document map[string]jsontext.Value

// readDocument refuses repeated names, of which parsers keep different ones,
// and bad UTF-8, which would make two subjects one. It takes null for {}.
func readDocument(text []byte) (document, error) {
	var d document
	if json.Unmarshal(text, &d) != nil { // Its error may quote the text.
		return nil, errors.New("is not one JSON object with no repeated key")
	}
	return d, nil
}

// pointer is the steps of a JSON pointer (RFC 6901). There is at least one.
type pointer []string

var (
	pointerPattern = regexp.MustCompile(`^/([^~]|~[01])*$`)
	pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")
)

// pointerTo takes text that has no leading slash for the name of a member.
func (s *settings) pointerTo(key, text string) pointer {
	if !strings.HasPrefix(text, "/") {
		return pointer{text}
	}
	s.require(pointerPattern.MatchString(text), key, "in a JSON pointer, write ~ as ~0")
	steps := strings.Split(text[1:], "/")
	for i, step := range steps {
		steps[i] = pointerEscapes.Replace(step)
	}
	return steps
}

func (p pointer) String() string { return strings.Join(p, "/") }

// at returns nil if nothing is there.
func (d document) at(p pointer) jsontext.Value {
	value := d[p[0]]
	for _, step := range p[1:] {
		if value.Kind() != '[' {
			inner, _ := readDocument(value)
			value = inner[step]
			continue
		}
		items := itemsOf(value)
		i, err := strconv.Atoi(step)
		if err != nil || i < 0 || i >= len(items) {
			return nil
		}
		value = items[i]
	}
	return value
}

// itemsOf takes any value but an array for an array of one.
func itemsOf(value jsontext.Value) []jsontext.Value {
	var items []jsontext.Value
	if value.Kind() != '[' || json.Unmarshal(value, &items) != nil {
		return []jsontext.Value{value}
	}
	return items
}

// stringOf is empty for any value but a string.
func stringOf(value jsontext.Value) string {
	if value.Kind() != '"' {
		return ""
	}
	text, _ := jsontext.AppendUnquote(nil, value) // readDocument has checked it.
	return string(text)
}

// idOf is a string's text or a number's digits.
func idOf(value jsontext.Value) string {
	if value.Kind() == '0' {
		return string(value)
	}
	return stringOf(value)
}

// wordOf is as idOf, and spells true and false too.
func wordOf(value jsontext.Value) string {
	if value.Kind() == 't' || value.Kind() == 'f' {
		return string(value)
	}
	return idOf(value)
}

// person is where a document names the caller.
type person struct {
	subject, email, verified pointer
	session                  pointer // nil unless the caller's session points into the document
	trustEmail               bool
}

func (s *settings) person(subject string) person {
	email := s.text("email", "email")
	return person{
		subject: s.pointerTo("subject", s.text("subject", subject)),
		email:   s.pointerTo("email", email),
		// email_verified speaks only for email, and not for an address in another claim.
		verified:   s.pointerTo("email", email+"_verified"),
		trustEmail: s.flag("trustEmail", false),
	}
}

func (p person) in(d document) Caller {
	who := Caller{Subject: idOf(d.at(p.subject))}
	if p.session != nil {
		who.claimed = idOf(d.at(p.session))
	}
	if verified := wordOf(d.at(p.verified)); verified == "true" || verified == "" && p.trustEmail {
		who.Email = stringOf(d.at(p.email))
	}
	return who
}
