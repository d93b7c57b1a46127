package rules

import (
	"maps"
	"slices"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// pathValues is what each of a route's wildcards stands for.
type pathValues map[string]string

// values returns nil unless the spelling may lead to the route.
func (r Route) values(s reading.Spelling) pathValues {
	form, n, may := r.align(s)
	if !may {
		return nil
	}
	values := pathValues{}
	for i := range n {
		if own, _ := form.at(i, n); own.wild {
			values[own.name] = own.withoutSuffix(reading.Decode(s.Exact[i]))
		}
	}
	end := len(s.Exact)
	if form.tail != nil {
		end = n - len(form.tail)
	}
	if r.restName != "" {
		values[r.restName] = reading.Decode(strings.Join(s.Exact[min(len(form.head), end):end], "/"))
	}
	return values
}

// withoutSuffix cuts a segment where the wildcard's suffix last begins, in any letter case.
func (s segment) withoutSuffix(text string) string {
	for _, text := range []string{text, reading.Fold(text)} {
		for at := len(text) - len(s.folded); at >= 0; at-- {
			if strings.EqualFold(text[at:at+len(s.folded)], s.folded) {
				return text[:at]
			}
		}
	}
	return text
}

// sureValues returns the values of the path as it was sent, unless another meaning that leads here has others.
// Runs of slashes make no difference: RabbitMQ's default virtual host is %2F.
func (r Route) sureValues(h reading.Head) pathValues {
	if h.Spellings == nil {
		return nil
	}
	sent := r.values(h.Spellings[0])
	for _, s := range h.Spellings[1:] {
		other := r.values(s)
		if other != nil && !s.Alias && !maps.EqualFunc(sent, other, func(a, b string) bool { return slices.Equal(between(a), between(b)) }) {
			return nil
		}
	}
	return sent
}

// between returns what stands between slashes.
func between(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '/' })
}

// maxMeanings is the most sets of values that a condition is evaluated for.
const maxMeanings = 32

// meanings returns every set of values that some server may find in a request, or nil if there are too many.
// respell gives a value as a server that ignores case may take it.
func (r Route) meanings(h reading.Head, respell func(string) string) (all []pathValues) {
	add := func(values pathValues) {
		if !slices.ContainsFunc(all, func(known pathValues) bool { return maps.Equal(known, values) }) {
			all = append(all, values)
		}
	}
	for _, s := range h.Spellings {
		for _, values := range r.endings(r.values(s)) {
			respelt := pathValues{}
			for name, value := range values {
				respelt[name] = respell(value)
			}
			add(values)
			add(respelt)
		}
		if len(all) > maxMeanings {
			return nil
		}
	}
	return all
}

// endings returns a path's values, and what servers make of them that drop a
// trailing slash, or a suffix: to Rails, "prod.json" at the end is "prod".
func (r Route) endings(values pathValues) []pathValues {
	if values == nil {
		return nil
	}
	all, name := []pathValues{values}, r.restName
	if r.tail != nil {
		name = r.tail[len(r.tail)-1].name
	} else if name == "" && len(r.head) > 0 {
		name = r.head[len(r.head)-1].name
	}
	if name == "" {
		return all
	}
	text := strings.TrimRight(values[name], "/")
	from := strings.LastIndexByte(text, '/') + 1 // A suffix has no slash.
	ends := []int{len(text) - from, strings.IndexByte(text[from:], '.'), strings.LastIndexByte(text[from:], '.')}
	for _, end := range slices.Compact(ends) {
		if end >= 0 && from+end < len(values[name]) {
			shorter := maps.Clone(values)
			shorter[name] = text[:from+end]
			all = append(all, shorter)
		}
	}
	return all
}
