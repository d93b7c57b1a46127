package rules

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// Route is a pattern: perhaps a method, then a path in which {name} is one
// segment, perhaps with a suffix, and one {name...} is any number.
type Route struct {
	method string
	path   string

	head     []segment // before {name...}, or all of them
	rest     bool
	restName string
	tail     []segment // after {name...}
	slash    bool      // at the end
}

// segment is some text, or a wildcard and then perhaps some text.
type segment struct {
	wild          bool
	name          string // of a wildcard
	exact, folded string
}

var (
	oneSegment   = regexp.MustCompile(`^\{([\w-]+)\}([.:][^{}*]+)?$`)
	manySegments = regexp.MustCompile(`^\{([\w-]+)\.\.\.\}$`)
)

// Anywhere is the route of every request.
var Anywhere = Route{rest: true}

func parseRoute(text string) (r Route, err error) {
	words := strings.Fields(text)
	if len(words) == 2 {
		if r.method, words = strings.ToUpper(words[0]), words[1:]; !slices.Contains(reading.KnownMethods, r.method) {
			return r, fmt.Errorf("%q is not an HTTP method; leave the method out to match any", r.method)
		}
	}
	if len(words) != 1 || words[0][0] != '/' {
		return r, errors.New(`write a route as "/path" or "METHOD /path"`)
	}
	r.path = words[0]
	parts := strings.Split(r.path[1:], "/")
	if r.slash = parts[len(parts)-1] == ""; r.slash {
		parts = parts[:len(parts)-1]
	}
	for _, part := range parts {
		if many := manySegments.FindStringSubmatch(part); many != nil && r.rest {
			return r, errors.New("a route can have only one {name...}")
		} else if many != nil {
			r.rest, r.restName = true, many[1]
			continue
		}
		s, err := parseSegment(part)
		if err != nil {
			return r, err
		} else if r.rest {
			r.tail = append(r.tail, s)
		} else {
			r.head = append(r.head, s)
		}
	}
	return r, nil
}

func parseSegment(part string) (s segment, err error) {
	s.exact = part
	if one := oneSegment.FindStringSubmatch(part); one != nil {
		s = segment{wild: true, name: one[1], exact: one[2]}
	} else if strings.ContainsAny(part, "{}*") || strings.HasPrefix(part, ":") || strings.HasPrefix(part, "<") {
		return s, fmt.Errorf("%q is no wildcard here; use {name}, {name}.json or {name}:verb for one segment, or {name...} for any number", part)
	}
	if s.folded = reading.Fold(s.exact); strings.ContainsAny(part, `?#;\`) || s.folded == "" && (s.exact != "" || !s.wild) {
		return s, errors.New("a route has no query, parameter, dot segment or doubled slash")
	}
	return s, nil
}

// withAllBelow returns the route for any method, and for every path that begins as this one does.
func (r Route) withAllBelow() Route {
	r.method, r.rest, r.slash = "", true, false
	return r
}

// directory returns the route without a last index.php, which is what a server runs for its directory.
func (r Route) directory() (Route, bool) {
	n := len(r.head)
	if n == 0 || r.tail != nil || !strings.HasPrefix(r.head[n-1].folded, "index.") || !reading.IsScript(r.head[n-1].folded) {
		return r, false
	}
	r.head, r.rest = r.head[:n-1], false
	return r, true
}

func (r Route) String() string { return strings.TrimSpace(r.method + " " + r.path) }

// Takes reports whether the route is for a method. Servers answer HEAD with their GET handler.
func (r Route) Takes(method string) bool {
	return r.method == "" || r.method == method || (r.method == http.MethodGet && method == http.MethodHead)
}

// names returns those of the wildcards, in order.
func (r Route) names() (names []string) {
	for _, s := range slices.Concat(r.head, []segment{{name: r.restName}}, r.tail) {
		if s.name != "" {
			names = append(names, s.name)
		}
	}
	return names
}

// narrowness is higher for a route that spells more out.
func (r Route) narrowness() (n int) {
	for _, segments := range [][]segment{r.head, r.tail} {
		for _, s := range segments {
			if n += 2; s.exact != "" {
				n += 2
			}
		}
	}
	return n + min(len(r.method), 1)
}
