package reading

import (
	"bytes"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// MaxNameBytes is the longest name of a tool or a mutation that is read. MCP advises 128 characters.
const MaxNameBytes = 256

// FoldName gives one form to all that a server may take for the same name. Many
// ignore case and signs, and some normalise Unicode.
func FoldName(name string) string { return foldUpTo(name, 18*len(name)) } // U+FDFA decomposes into 18 characters.

// foldUpTo is FoldName for comparing with names of at most so many bytes. It
// stops once the result is longer, so that no name costs more than reading it.
func foldUpTo(name string, most int) string {
	folded := make([]byte, 0, 64)
	fold(name, func(r rune) bool {
		folded = utf8.AppendRune(folded, r)
		return len(folded) <= most
	})
	return string(folded)
}

// foldsTo reports whether a server may take a name for one that is folded already. It stops at the first difference.
func foldsTo(name, folded string) bool {
	same := true
	fold(name, func(r rune) bool {
		want, size := utf8.DecodeRuneInString(folded)
		same, folded = r == want, folded[size:]
		return same
	})
	return same && folded == ""
}

// fold hands over the letters and digits of a name, decomposed and in lower case, while more returns true.
func fold(name string, more func(rune) bool) {
	for i, r := range name {
		var plainer []byte
		if r >= utf8.RuneSelf {
			if r < tabled && foldsToNothing()[r] {
				continue
			}
			plainer = norm.NFKD.PropertiesString(name[i:]).Decomposition()
		}
		if plainer == nil && isKept(r) && !more(foldCase(r)) {
			return
		}
		for len(plainer) > 0 {
			piece, size := utf8.DecodeRune(plainer)
			if isKept(piece) && !more(foldCase(piece)) {
				return
			}
			plainer = plainer[size:]
		}
	}
}

func isKept(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

func foldCase(r rune) rune {
	if 0x600 <= r && r <= 0x6ff { // Arabic has no case, and its ligatures decompose into the most letters.
		return r
	}
	return unicode.ToLower(unicode.ToUpper(r))
}

// tabled is the end of Unicode's first two planes. No sign beyond them decomposes.
const tabled = 2 << 16

// foldsToNothing marks the signs and accents, which make a name long without ending its comparison. It is built when first needed.
var foldsToNothing = sync.OnceValue(func() []bool {
	table := make([]bool, tabled)
	for r := range rune(tabled) {
		plainer := norm.NFKD.PropertiesString(string(r)).Decomposition()
		table[r] = plainer == nil && !isKept(r) || plainer != nil && !bytes.ContainsFunc(plainer, isKept)
	}
	return table
})
