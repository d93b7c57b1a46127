package reading

import (
	"bytes"
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// Bounds on what is built of one request. PHP and qs drop the parameters after the thousandth.
const (
	maxValues     = 50_000
	maxParameters = 1000
)

// Names are those by which a rule looks into the body, the query and the two together, at any depth.
// A list is nil if the rule does not look there at all.
type Names struct {
	Body, Query, Params []string
	// BodyWords and QueryWords are the texts of a rule that loops over that place, or works a name out. They are nil for any other rule.
	BodyWords, QueryWords []string
	// AllOfBody is whether the rule looks at which fields the body has. Some servers count the query's among them.
	AllOfBody bool
}

// None reports whether a rule looks only at the path and the caller.
func (n Names) None() bool { return n.Body == nil && n.Query == nil && n.Params == nil }

// Number is a JSON number as it was written.
type Number string

// Garbled stands for a value that servers read in different ways.
type Garbled struct{}

// Values is what a request says. Body holds map[string]any, []any, string, Number, Garbled, bool and nil.
type Values struct {
	Body  any
	Query map[string]any
	// Params is the query and a form together, as PHP's $_REQUEST and Rails have them.
	Params map[string]any
	// Bytes is the size of the decoded body and the query together.
	Bytes int
}

const (
	errTwoWays    = Unread("or the query has a name that a rule uses twice, in another spelling, or in another place")
	errOtherQuery = Unread("comes with a header that names another query, or a charset that may change it")
)

// Values hands use what the request says, unless a server could find another
// value under one of the names: many ignore case and signs in a name, take the
// last of several, or merge the query with the body.
func (r *Request) Values(ctx context.Context, names Names, use func(Values) error) error {
	if names.None() {
		return use(Values{})
	} else if r.OtherQuery || r.types != nil && mediaOf(r.types).isNarrow() && !isASCII(Decode(r.Query)) {
		return errOtherQuery
	} else if slices.ContainsFunc(slices.Concat(names.Body, names.Query, names.Params, names.BodyWords, names.QueryWords), isDatePart) {
		return Unread("may give a date in other ways than by the part that the rule names")
	} else if names.AllOfBody && r.Query != "" {
		return Unread("comes with a query, whose parameters some servers take for its fields")
	}
	read := func(c content) (err error) {
		v := Values{Bytes: len(c.text) + len(r.Query)}
		if v.Query, err = newFinder(slices.Concat(names.Query, names.Params), names.Body, names.QueryWords).form(r.Query); err != nil {
			return err
		}
		if v.Body, err = newFinder(slices.Concat(names.Body, names.Params), names.Query, names.BodyWords).body(c); err != nil {
			return err
		}
		if names.Params != nil {
			if v.Params, err = r.merge(v, names.Params, c.kind == jsonKind || r.Method != http.MethodPost); err != nil {
				return err
			}
		}
		return use(v)
	}
	if !r.Body.Sent() && names.Body == nil && r.needsNoBody(call{}) {
		return read(content{})
	}
	return r.parse(ctx, read)
}

// merge puts the query and a form together. Servers differ on which of the two
// wins, and on whether cookies, JSON and the body of a PUT count, so a name may stand in one place only.
func (r *Request) merge(v Values, names []string, doubtedBody bool) (map[string]any, error) {
	params := maps.Clone(v.Query)
	fields, _ := v.Body.(map[string]any)
	for name, value := range fields {
		_, inBoth := params[name]
		switch {
		case (inBoth || doubtedBody) && slices.Contains(names, name):
			return nil, errTwoWays
		case inBoth || doubtedBody:
			params[name] = Garbled{}
		default:
			params[name] = value
		}
	}
	if r.CookieShadows(names) {
		return nil, errTwoWays
	}
	return params, nil
}

// CookieShadows reports whether a cookie has the name of one of some parameters. PHP may put it in that parameter's place.
func (h Head) CookieShadows(names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		folded, root := FoldName(name), FoldName(strings.Split(name, "[")[0])
		return formHas(strings.Join(h.Header["Cookie"], ";"), func(cookie string) bool {
			outermost, _, _ := strings.Cut(Decode(cookie), "[")
			return foldsTo(Decode(cookie), folded) || foldsTo(outermost, root)
		})
	})
}

// finder builds the values of one place.
type finder struct {
	watch
	left int
}

func newFinder(own, others, words []string) *finder {
	return &finder{watch: newWatch(own, others, words), left: maxValues}
}

// put adds a member to an object.
func (f *finder) put(object map[string]any, name string, value any, top bool) error {
	_, repeated := object[name]
	if f.doubts(name, top, repeated) {
		return errTwoWays
	} else if repeated && f.words != nil {
		value = Garbled{}
	}
	object[name] = value
	return nil
}

// putField is put for a form. A rule that goes through the names sees them as they were sent, so no server may respell one.
func (f *finder) putField(fields map[string]any, name string, value any) error {
	if f.words != nil && !slices.Contains(f.words, name) {
		if _, _, plain := cutKeys(name); !plain {
			return Unread("or the query has a name that servers spell in different ways")
		}
	}
	return f.put(fields, name, value, true)
}

func (f *finder) body(c content) (body any, err error) {
	switch {
	case len(c.text) == 0 && c.packed == nil:
		return map[string]any{}, nil
	case c.isNarrow() && (!isASCII(string(c.text)) || c.kind == formKind && !isASCII(Decode(string(c.text)))):
	case c.kind == jsonKind:
		err = readJSON(c.text, func(decoder *jsontext.Decoder) error {
			body, err = f.json(decoder)
			return err
		})
		return body, err
	case c.packed != nil, c.unusual:
	case c.kind == multipartKind:
		fields, count := map[string]any{}, 0
		return fields, c.parts(func(part field) error {
			if count++; count > maxParameters || Decode(part.name) != part.name {
				return errMultipart
			} else if !part.isText() {
				return f.putField(fields, part.name, Garbled{})
			}
			return f.putField(fields, part.name, string(part.value))
		})
	case c.kind == formKind && !bytes.ContainsAny(c.text, `{"`): // which a server may take for JSON
		return f.form(string(c.text))
	}
	return nil, Unread("is not JSON or a form in UTF-8")
}

func (f *finder) form(text string) (map[string]any, error) {
	if strings.Count(text, "&") >= maxParameters {
		return nil, Unread("or the query has over 1,000 parameters")
	}
	fields := map[string]any{}
	return fields, pairs(text, func(name, value string) error {
		if !utf8.ValidString(name + value) {
			return Unread("or the query is not in UTF-8")
		}
		return f.putField(fields, name, value)
	})
}

func (f *finder) json(decoder *jsontext.Decoder) (any, error) {
	token, err := decoder.ReadToken()
	if f.left--; f.left < 0 || decoder.StackDepth() > 64 {
		return nil, Unread("has over 50,000 values, or is nested over 64 deep")
	} else if err != nil {
		return nil, err
	}
	switch token.Kind() {
	case '"':
		if text := token.String(); !garbled(text) {
			return text, nil
		}
		return Garbled{}, nil
	case '0':
		return Number(token.String()), nil
	case 't', 'f':
		return token.Bool(), nil
	case '{':
		return f.object(decoder)
	case '[':
		list := []any{}
		for decoder.PeekKind() != ']' {
			item, err := f.json(decoder)
			if err != nil {
				return nil, err
			}
			list = append(list, item)
		}
		_, err = decoder.ReadToken()
		return list, err
	}
	return nil, nil
}

func (f *finder) object(decoder *jsontext.Decoder) (any, error) {
	object, top := map[string]any{}, decoder.StackDepth() == 1
	for {
		token, err := decoder.ReadToken()
		if err != nil || token.Kind() == '}' {
			return object, err
		}
		name := token.String()
		if garbled(name) {
			return nil, errGarbledName
		}
		value, err := f.json(decoder)
		if err == nil {
			err = f.put(object, name, value, top)
		}
		if err != nil {
			return nil, err
		}
	}
}
