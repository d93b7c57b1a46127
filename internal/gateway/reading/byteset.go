package reading

// byteSet is a class of characters. It scans a body's text many times faster than a regular expression.
type byteSet [256]bool

const wordCharacters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"

var (
	wordBytes = setOf(wordCharacters)
	hexDigits = setOf("0123456789ABCDEFabcdef")
)

func setOf(members string) *byteSet {
	var set byteSet
	for _, b := range []byte(members) {
		set[b] = true
	}
	return &set
}

// cut splits text before its first byte that is not in the set.
func (s *byteSet) cut(text string) (members, rest string) {
	end := 0
	for end < len(text) && s[text[end]] {
		end++
	}
	return text[:end], text[end:]
}
