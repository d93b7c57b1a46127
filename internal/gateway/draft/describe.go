package draft

import (
	"strings"
	"unicode"
)

// maxDescribe is the most characters that a rule's describe takes.
const maxDescribe = 200

// describe returns the summary, or else the operationId as words: createSite is "Create site".
func (w write) describe() string {
	if w.summary != "" {
		return w.summary
	}
	name := []rune(oneLine(strings.Join(wordsOf(w.name), " ")))
	if len(name) > 0 {
		name[0] = unicode.ToUpper(name[0])
	}
	return string(name)
}

// oneLine makes text fit for describe. Braces become parentheses, since describe would
// fill them in from the request, and invisible characters go, since they can reorder what a person reads.
func oneLine(text string) string {
	text = strings.Map(func(r rune) rune {
		switch {
		case r == '{':
			return '('
		case r == '}':
			return ')'
		case unicode.IsSpace(r):
			return ' '
		case !unicode.IsPrint(r):
			return -1
		}
		return r
	}, text[:min(len(text), 8*maxDescribe)])
	runes := []rune(strings.Join(strings.Fields(text), " "))
	if len(runes) > maxDescribe {
		runes = append(runes[:maxDescribe-1], '…')
	}
	return string(runes)
}
