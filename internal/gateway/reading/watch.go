package reading

import (
	"regexp"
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
	nested     []string        // those of both that have brackets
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
			w.nested = append(w.nested, name)
		}
		add(name, ownName)
	}
	for _, name := range others {
		root, _, _ := strings.Cut(name, "[")
		add(root, otherName)
		add(name, otherName)
	}
	for _, name := range words {
		if IsNested(name) {
			add(name[:strings.Index(name, "[")], rootName)
			w.nested = append(w.nested, name)
		}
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
	case top && like&rootName != 0 && (slices.Contains(w.own, name) || !slices.Contains(w.nested, name)) && w.overlaps(name):
		return true
	case slices.Contains(w.own, name):
		return repeated || top && (whole&otherName != 0 || cut&ownName != 0 && strings.Contains(name, "["))
	default:
		return like&ownName != 0 || top && like&otherName != 0 || like&word != 0 && !slices.Contains(w.words, name)
	}
}

// nestingBytes are the signs at which some servers end a name, or one level of it.
var nestingBytes = setOf("[].(\x00")

// rolesOf returns the roles of a name as a whole, and as it is when cut at any such sign.
// To PHP, "is.admin[x]" replaces "is_admin", and "a[b]c" replaces "a[b]". To Rails, "ends(1i)" is the year of "ends".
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
	for _, own := range w.nested {
		ownRoot, ownKeys, _ := cutKeys(own)
		if ownRoot != root {
			continue
		} else if known = true; own != name && mayMeet(keys, ownKeys) {
			return true
		}
	}
	return (!plain || !known) && !slices.Contains(w.own, name)
}

var keyBytes = setOf(wordCharacters + "-()") // Rails sends a date as user[born(1i)].

// isDatePart reports whether a name is like ends(1i). Rails also takes that from "ends", ends(01i) and ends(1f).
func isDatePart(name string) bool {
	return strings.Contains(name, "(") && datePart.MatchString(name)
}

var datePart = regexp.MustCompile(`^[\w\[\]-]+\(\d+[a-z]?\)\]?$`)

// IsNested reports whether a text is the name of a field under another, such as user[role].
func IsNested(text string) bool {
	_, keys, plain := cutKeys(text)
	return plain && keys != ""
}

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

// mayMeet reports whether one run of keys may lead to the other, or into it. Any key may make an item of a list.
func mayMeet(sent, watched string) bool {
	for sent != "" && watched != "" {
		var key, wanted string
		key, sent, _ = strings.Cut(sent, "]")
		wanted, watched, _ = strings.Cut(watched, "]")
		whole, _, _ := strings.Cut(key, "(")
		if isIndex := strings.Trim(wanted, "[0123456789") == ""; !isIndex && !foldsTo(key, FoldName(wanted)) && !foldsTo(whole, FoldName(wanted)) {
			return false
		}
	}
	return true
}
