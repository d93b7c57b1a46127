package caller

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var foldedChunk = regexp.MustCompile(`^[_c]\d{1,2}$`)

// piecesOf returns a cookie or, if it was too large for one, its chunks in order. Those
// are NAME.0 or NAME_0 and so on in place of NAME, or NAMEC1 and so on beside NAME=chunks-N.
func piecesOf(name string, cookies []cookie) (pieces []cookie) {
	find := func(name string) bool {
		i := slices.IndexFunc(cookies, func(k cookie) bool { return k.name == name })
		if i >= 0 {
			pieces = append(pieces, cookies[i])
		}
		return i >= 0
	}
	numbered := func(prefix string, first int) {
		for n := first; n < 100 && find(prefix+strconv.Itoa(n)); {
			n++
		}
	}
	switch {
	case name == "":
	case !find(name):
		if numbered(name+".", 0); pieces == nil {
			numbered(name+"_", 0)
		}
	case strings.HasPrefix(pieces[0].value, "chunks-"):
		numbered(name+"C", 1)
	}
	return pieces
}

// wholeValue joins what piecesOf has returned.
func wholeValue(pieces []cookie) (value string) {
	for i, k := range pieces {
		if i > 0 || len(pieces) == 1 || !strings.HasPrefix(k.value, "chunks-") {
			value += unquote(k.value)
		}
	}
	return value
}
