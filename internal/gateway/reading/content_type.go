package reading

import "strings"

var (
	typeBytes           = setOf(wordCharacters + ".+-")
	parameterNameBytes  = setOf(wordCharacters + "-")
	parameterValueBytes = setOf(wordCharacters + ".+'-")
	blankBytes          = setOf(" \t")
)

// maxTypeParameters is more than clients send. Each of a form's parts may have a Content-Type, so more would be costly.
const maxTypeParameters = 8

// parseContentType leaves out the commas, escapes and starred names on which parsers of a Content-Type differ.
// A parameter may be repeated only with the same value. The name is in lower case.
func parseContentType(header string) (name, charset, boundary string, ok bool) {
	top, rest := typeBytes.cut(header)
	rest, slash := strings.CutPrefix(rest, "/")
	sub, rest := typeBytes.cut(rest)
	name, ok = strings.ToLower(header[:len(header)-len(rest)]), top != "" && slash && sub != ""
	var found [maxTypeParameters]typeParameter
	for n := 0; ok; n++ {
		if _, rest = blankBytes.cut(rest); rest == "" || rest == ";" {
			return name, charset, boundary, true
		} else if n == maxTypeParameters {
			break
		}
		var p typeParameter
		p, rest, ok = cutTypeParameter(rest)
		for _, earlier := range found[:n] {
			ok = ok && (earlier.name != p.name || earlier.value == p.value)
		}
		switch found[n] = p; p.name {
		case "charset":
			charset = p.value
		case "boundary":
			boundary = p.value
		}
	}
	return "", "", "", false
}

type typeParameter struct{ name, value string }

// cutTypeParameter takes a parameter such as "; charset=utf-8" off the front of text.
func cutTypeParameter(text string) (p typeParameter, rest string, ok bool) {
	text, semicolon := strings.CutPrefix(text, ";")
	_, text = blankBytes.cut(text)
	name, text := parameterNameBytes.cut(text)
	text, equals := strings.CutPrefix(text, "=")
	if p.name = strings.ToLower(name); !semicolon || name == "" || !equals {
		return p, "", false
	}
	if quoted, is := strings.CutPrefix(text, `"`); is {
		p.value, rest, ok = strings.Cut(quoted, `"`)
		return p, rest, ok && !strings.ContainsAny(p.value, "\\;\r\n")
	}
	p.value, rest = parameterValueBytes.cut(text)
	return p, rest, p.value != ""
}
