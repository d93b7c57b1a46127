package draft

import (
	"fmt"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// maxPathBytes is more than any honest path has.
const maxPathBytes = 1024

// path is the path of a route. A last segment that is empty stands for a trailing slash.
type path []segment

// segment is a literal, a wildcard, or a wildcard with a literal suffix.
type segment struct {
	wildcard string
	// many is whether the wildcard stands for any number of segments.
	many    bool
	literal string
}

var (
	// segmentText keeps a slash between braces, as in {name=projects/*}, inside its segment.
	segmentText = regexp.MustCompile(`(\{[^{}]*\}|[^/])+`)
	// queryText is a query or a fragment, with which some files tell operations on one path apart.
	queryText    = regexp.MustCompile(`(?s)(\{[?#&]|[?#]).*`)
	withSuffix   = regexp.MustCompile(`^\{[^{}]*\}([.:][\w-]+(?:\.[\w-]+)*)$`)
	manySegments = regexp.MustCompile(`^\{([+*]+[\w-]+|[\w-]+([+*]|\.\.\.|=\*\*|:path))\}$`)
	wildcardName = regexp.MustCompile(`[{:<][+*]*([\w-]+)`)
)

// templatePath turns an OpenAPI path into a route's, and reports whether that can be done.
// A segment that a route cannot express, such as v{n} or {base}...{head}, becomes one wildcard.
func templatePath(base, template string) (p path, ok bool) {
	if len(base)+len(template) > maxPathBytes {
		return nil, false
	}
	template = queryText.ReplaceAllString(strings.TrimSpace(template), "")
	for _, text := range segmentText.FindAllString(strings.TrimSpace(base)+"/"+template, -1) {
		switch {
		case strings.ContainsAny(text, "{}*") || text[0] == ':' || text[0] == '<':
			p = append(p, templateWildcard(text))
		case strings.ContainsAny(text, `?#;\`) || reading.Fold(text) == "":
			return nil, false
		default:
			p = append(p, segment{literal: escapeUnprintable(text)})
		}
	}
	if len(p) == 0 || template != "/" && strings.HasSuffix(template, "/") {
		p = append(p, segment{})
	}
	return p.withDistinctWildcards(), true
}

func templateWildcard(text string) segment {
	s := segment{wildcard: "id", many: manySegments.MatchString(text)}
	if name := wildcardName.FindStringSubmatch(text); name != nil {
		s.wildcard = name[1]
	}
	if suffix := withSuffix.FindStringSubmatch(text); suffix != nil {
		s.literal = suffix[1]
	}
	return s
}

func escapeUnprintable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if r == ' ' || !unicode.IsPrint(r) {
			out.WriteString(url.PathEscape(string(r)))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// withDistinctWildcards numbers a name that comes again, and lets only one wildcard stand for many segments.
func (p path) withDistinctWildcards() path {
	uses, hasMany := map[string]int{}, false
	for i, s := range p {
		if s.wildcard == "" {
			continue
		}
		for uses[p[i].wildcard] > 0 {
			uses[s.wildcard]++
			p[i].wildcard = s.wildcard + strconv.Itoa(uses[s.wildcard])
		}
		uses[p[i].wildcard]++
		p[i].many, hasMany = s.many && !hasMany, s.many || hasMany
	}
	return p
}

func (p path) String() string {
	return p.spell(func(s segment) string {
		if s.many {
			return fmt.Sprintf("{%s...}", s.wildcard)
		}
		return fmt.Sprintf("{%s}", s.wildcard)
	})
}

// shape is the same for paths that differ only in the names of their wildcards.
func (p path) shape() string {
	return p.spell(func(s segment) string { return fmt.Sprintf("{%t}", s.many) })
}

// filled returns the path with a value in place of each wildcard.
func (p path) filled(value string) string { return p.spell(func(segment) string { return value }) }

func (p path) spell(wildcard func(segment) string) string {
	var out strings.Builder
	for _, s := range p {
		out.WriteByte('/')
		if s.wildcard != "" {
			out.WriteString(wildcard(s))
		}
		out.WriteString(s.literal)
	}
	return out.String()
}
