package rules

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// at returns the segment that stands for position i of a path with n segments, or false if {name...} does.
func (r Route) at(i, n int) (segment, bool) {
	if i < len(r.head) {
		return r.head[i], true
	} else if j := i - (n - len(r.tail)); j >= 0 && j < len(r.tail) {
		return r.tail[j], true
	}
	return segment{}, false
}

// mustMatch reports whether every server routes this spelling here.
func (r Route) mustMatch(s reading.Spelling) bool {
	n, want := len(s.Exact), len(r.head)+len(r.tail)
	if r.slash {
		if n--; s.Exact[n] != "" {
			return false
		}
	}
	if r.rest && n <= want || !r.rest && n != want {
		return false
	}
	for i := range n {
		if own, spelt := r.at(i, n); spelt && !own.mustBe(s.Exact[i], s.Folded[i]) {
			return false
		}
	}
	return true
}

// mustBe allows percent-encoding only where a client cannot do without it.
func (s segment) mustBe(exact, folded string) bool {
	if s.wild {
		return strings.HasSuffix(exact, s.exact) && len(folded) > len(s.folded)
	}
	return exact == s.exact || (needsEncoding(s.exact) && reading.Decode(exact) == reading.Decode(s.exact))
}

func needsEncoding(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r == '%' || r >= utf8.RuneSelf })
}

// namesPivots reports whether the route itself spells out each segment that gives a path
// an alias. If a wildcard stands for one, the client may have chosen another handler with it.
func (r Route) namesPivots(s reading.Spelling) bool {
	n := len(s.Exact)
	if r.slash {
		n--
	}
	return !slices.ContainsFunc(s.Pivots, func(i int) bool {
		own, spelt := r.at(i, n)
		return !spelt || own.wild
	})
}

// fillsRest reports whether {name...} stands for something. To Express, /cache/ is /cache, which may be another handler.
func (r Route) fillsRest(s reading.Spelling) bool {
	if !r.rest || len(r.head)+len(r.tail) == 0 {
		return true
	}
	return slices.ContainsFunc(s.Folded[len(r.head):len(s.Folded)-len(r.tail)], func(part string) bool { return part != "" })
}

// formats are the suffixes that only choose the format of an answer. Another may name another operation, as in /users.delete.
var formats = []string{"", ".json", ".xml", ".html", ".js", ".csv", ".txt", ".yaml"}

// endsAsWritten reports whether a spelling that may match has no suffix beyond the route's own, or only a format.
func (r Route) endsAsWritten(s reading.Spelling) bool {
	form, n, may := r.align(s)
	if !may || n == 0 {
		return may
	}
	own, _ := form.at(n-1, n)
	return slices.ContainsFunc(formats, func(format string) bool {
		return s.Folded[n-1] == own.folded+format || (own.wild || own.folded == "") && strings.HasSuffix(s.Folded[n-1], own.folded+format)
	})
}

// mayMatch reports whether some server may route this spelling here: one that
// ignores case, a trailing slash or, as Rails does, a suffix such as ".json".
func (r Route) mayMatch(s reading.Spelling) bool {
	_, _, may := r.align(s)
	return may
}

// align returns the form of the route that may match a spelling, and how many of the spelling's segments count for that.
func (r Route) align(s reading.Spelling) (form Route, n int, may bool) {
	for n = len(s.Folded); ; n-- {
		if (n == 0 || s.Exact[n-1] != "") && r.mayFit(s, n) {
			return r, n, true
		} else if n == 0 || s.Folded[n-1] != "" {
			break
		}
	}
	if directory, has := r.directory(); has {
		return directory.align(s)
	}
	return r, 0, false
}

func (r Route) mayFit(s reading.Spelling, n int) bool {
	if want := len(r.head) + len(r.tail); n < want || !r.rest && n > want {
		return false
	}
	for i := range n {
		if own, spelt := r.at(i, n); spelt && !own.mayBe(s.Exact[i], s.Folded[i], i == n-1) {
			return false
		}
	}
	return true
}

func (s segment) mayBe(exact, folded string, last bool) bool {
	switch {
	case !s.wild:
		return folded == s.folded || last && strings.HasPrefix(folded, s.folded+".")
	case s.exact == "":
		return true
	}
	// Only some servers end a segment at a semicolon.
	whole := reading.Fold(strings.ReplaceAll(reading.Decode(reading.Decode(exact)), ";", ""))
	return slices.ContainsFunc([]string{folded, whole}, func(text string) bool {
		return strings.HasSuffix(text, s.folded) || last && strings.Contains(text, s.folded+".")
	})
}
