package rules

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// Description is the operator's summary of a request, with places for its values.
type Description struct {
	pieces []piece
	names  reading.Names
	text   string
}

func (d *Description) String() string {
	if d == nil {
		return ""
	}
	return d.text
}

// QuotesOnly reports whether each value that the description takes from a body is one that covered accepts.
func (d *Description) QuotesOnly(covered func(place []string) bool) bool {
	return !slices.ContainsFunc(d.pieces, func(p piece) bool { return p.place != nil && p.place[0] == "body" && !covered(p.place[1:]) })
}

// IsShadowed reports whether a cookie may take the place of a value that the description quotes.
func (d *Description) IsShadowed(h reading.Head) bool {
	return d != nil && h.CookieShadows(d.names.Params)
}

// piece is some text, or a place such as body.payee.name.
type piece struct {
	text  string
	place []string
}

// Phrase is a piece of a summary.
type Phrase struct {
	Text        string
	FromRequest bool
}

const (
	maxDescription = 200
	maxValueRunes  = 100
)

var placeholder = regexp.MustCompile(`\{([^{}]*)\}`)

// ParseDescription reads text such as "Pay {body.amount} to {body.to}".
func ParseDescription(text string, route Route) (*Description, error) {
	if strings.TrimSpace(text) == "" || utf8.RuneCountInString(text) > maxDescription ||
		strings.ContainsFunc(placeholder.ReplaceAllString(text, ""), func(r rune) bool { return r == '{' || r == '}' || unicode.IsControl(r) }) {
		return nil, errors.New(`write describe as one line of up to 200 characters, in quotes, such as "Pay {body.amount} to {body.to}"`)
	}
	d, from := &Description{text: text}, 0
	for _, at := range placeholder.FindAllStringSubmatchIndex(text, -1) {
		place := strings.Split(text[at[2]:at[3]], ".")
		switch {
		case len(place) < 2 || slices.Contains(place, ""):
			return nil, fmt.Errorf("write %s like {body.NAME}, {query.NAME}, {params.NAME} or {path.NAME}", text[at[0]:at[1]])
		case place[0] == "body":
			d.names.Body = append(d.names.Body, place[1:]...)
		case place[0] == "query" && len(place) == 2:
			d.names.Query = append(d.names.Query, place[1])
		case place[0] == "params" && len(place) == 2:
			d.names.Params = append(d.names.Params, place[1])
		case place[0] != "path" || len(place) != 2 || !slices.Contains(route.names(), place[1]):
			return nil, fmt.Errorf("%s is not in the body, the query or this route's path", text[at[0]:at[1]])
		}
		d.pieces, from = append(d.pieces, piece{text: text[from:at[0]]}, piece{place: place}), at[1]
	}
	d.pieces = append(d.pieces, piece{text: text[from:]})
	return d, nil
}

// errDoubt is an Unread, since a caller does the same about both.
const errDoubt = reading.Unread("or the path does not say without doubt what the rule looks for")

// Describe fills the description in. Its error is Unread if the request may mean something else.
func (d *Description) Describe(ctx context.Context, r *reading.Request, route Route) (phrases []Phrase, err error) {
	path := route.sureValues(r.Head)
	if path == nil || len(r.Methods) > 1 || !route.Takes(r.Methods[0]) {
		return nil, errDoubt
	}
	err = r.Values(ctx, d.names, func(v reading.Values) error {
		for _, p := range d.pieces {
			if p.place == nil {
				phrases = append(phrases, Phrase{Text: p.text})
				continue
			}
			text := scalarAt(map[string]any{"body": v.Body, "query": v.Query, "params": v.Params}, p.place)
			if p.place[0] == "path" {
				text = path[p.place[1]]
			}
			if strings.TrimSpace(text) == "" || utf8.RuneCountInString(text) > maxValueRunes {
				return errDoubt
			}
			phrases = append(phrases, Phrase{Text: text, FromRequest: true})
		}
		return nil
	})
	return slices.DeleteFunc(phrases, func(p Phrase) bool { return p.Text == "" }), err
}

func scalarAt(value any, place []string) string {
	for _, name := range place {
		object, _ := value.(map[string]any)
		value = object[name]
	}
	switch value.(type) {
	case string, reading.Number, bool:
		return fmt.Sprint(value)
	}
	return ""
}
