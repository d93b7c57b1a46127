package reading

import (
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
	keep := func(r rune) {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			folded = utf8.AppendRune(folded, unicode.ToLower(unicode.ToUpper(r)))
		}
	}
	for i, r := range name {
		if len(folded) > most {
			break
		}
		var plainer []byte
		if r >= utf8.RuneSelf {
			plainer = norm.NFKD.PropertiesString(name[i:]).Decomposition()
		}
		if plainer == nil {
			keep(r)
		}
		for len(plainer) > 0 && len(folded) <= most {
			piece, size := utf8.DecodeRune(plainer)
			keep(piece)
			plainer = plainer[size:]
		}
	}
	return string(folded)
}

// foldsTo reports whether a server may take a name for one that is folded already.
func foldsTo(name, folded string) bool { return foldUpTo(name, len(folded)) == folded }
