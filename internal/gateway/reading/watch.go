package reading

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// role is why a name is watched. One name may have several.
type role uint8

const (
	ownName   role = 1 << iota // the rule reads it in this place
	otherName                  // the rule reads it in the other place
	word                       // the rule goes through this place's names, and may compare them with it
	rootName                   // the rule reads a field under it, as user[role] is under user
)

// watch finds the names in one place, the body or the query, that a server may take for one that a rule uses.
type watch struct {
	own, words []string
	roles      map[string]role // by folded name
	// longest is the length of the longest of those, past which no name need be folded.
	longest int
}

func newWatch(own, others, words []string) watch {
	w := watch{own: own, words: words, roles: map[string]role{}}
	add := func(name string, as role) {
		if folded := FoldName(name); folded != "" || as != word {
			w.roles[folded], w.longest = w.roles[folded]|as, max(w.longest, len(folded))
		}
	}
	for _, name := range own {
		if root, _, nested := strings.Cut(name, "["); nested {
			add(root, rootName)
		}
		add(name, ownName)
	}
	for _, name := range others {
		add(name, otherName)
	}
	for _, name := range words {
		add(name, word)
	}
	return w
}

// doubts reports whether a name may stand for a watched one that it is not. Top is false inside nested JSON.
func (w watch) doubts(name string, top, repeated bool) bool {
	whole, cut := w.rolesOf(name)
	switch like := whole | cut; {
	case like == 0:
		return false
	case top && like&rootName != 0 && w.overlaps(name):
		return true
	case slices.Contains(w.own, name):
		return repeated || top && (whole&otherName != 0 || cut&ownName != 0 && strings.Contains(name, "["))
	default:
		return like&ownName != 0 || top && like&otherName != 0 || like&word != 0 && !slices.Contains(w.words, name)
	}
}

// nestingBytes are the signs at which some servers end a name, or one level of it.
var nestingBytes = setOf("[].\x00")

// rolesOf returns the roles of a name as a whole, and as it is when cut at any such sign.
// To PHP, "is.admin[x]" replaces "is_admin", and "a[b]c" replaces "a[b]".
func (w watch) rolesOf(name string) (whole, cut role) {
	folded := make([]byte, 0, 64)
	keep := func(r rune) bool {
		folded = utf8.AppendRune(folded, r)
		return len(folded) <= w.longest
	}
	for start, i := 0, 0; i <= len(name) && len(folded) <= w.longest; i++ {
		if i < len(name) && !nestingBytes[name[i]] {
			continue
		}
		before := len(folded)
		if fold(name[start:i], keep); len(folded) > before {
			whole, cut = w.roles[string(folded)], cut|whole
		}
		start = i + 1
	}
	if len(folded) == 0 {
		return w.roles[""], 0
	}
	return whole, cut
}

// overlaps reports whether a field under a watched root may replace, or add to, one that the rule reads.
func (w watch) overlaps(name string) bool {
	root, keys, plain := cutKeys(name)
	known := false
	for _, own := range w.own {
		ownRoot, ownKeys, _ := cutKeys(own)
		if ownKeys == "" || ownRoot != root {
			continue
		} else if known = true; own != name && mayMeet(keys, ownKeys) {
			return true
		}
	}
	return (!plain || !known) && !slices.Contains(w.own, name)
}

var keyBytes = setOf(wordCharacters + "-")

// cutKeys cuts "user[tags][]" into "user" and "[tags][]". All servers read a plain name's levels alike.
func cutKeys(name string) (root, keys string, plain bool) {
	root, _, _ = strings.Cut(name, "[")
	keys = name[len(root):]
	_, rest := keyBytes.cut(name)
	for strings.HasPrefix(rest, "[") {
		if _, rest = keyBytes.cut(rest[1:]); !strings.HasPrefix(rest, "]") {
			return root, keys, false
		}
		rest = rest[1:]
	}
	return root, keys, root != "" && rest == ""
}

// mayMeet reports whether one run of keys may lead to the other, or into it. Servers number the items of a list in their own ways.
func mayMeet(a, b string) bool {
	isIndex := func(key string) bool { return strings.Trim(key, "[0123456789") == "" }
	for a != "" && b != "" {
		var first, second string
		first, a, _ = strings.Cut(a, "]")
		second, b, _ = strings.Cut(b, "]")
		if (!isIndex(first) || !isIndex(second)) && !foldsTo(first, FoldName(second)) {
			return false
		}
	}
	return true
}
