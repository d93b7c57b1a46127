package draft

import (
	"regexp"
	"strings"
)

// maxRecordedPathBytes has room for a token, such as a JWT, in a path.
const maxRecordedPathBytes = 8 << 10

// recordedPath keeps only the segments that look like words. Any other may be an id or a secret, and becomes a wildcard.
func recordedPath(text string) (p path) {
	previous := ""
	for part := range strings.SplitSeq(text, "/") {
		part, _, _ = strings.Cut(part, ";") // Java servers put a session's id after a semicolon.
		switch {
		case part == "":
			continue
		case looksLikeWords(part) && (len(part) < shortestSecret || !leadsToSecret.MatchString(previous)):
			p = append(p, segment{literal: part})
		default:
			p = append(p, segment{wildcard: "id", literal: recordedSuffix(part)})
		}
		previous = part
	}
	if len(p) == 0 || strings.HasSuffix(text, "/") {
		p = append(p, segment{})
	}
	return p.withDistinctWildcards()
}

const (
	shortestSecret = 12
	longestWord    = 20
	longestSegment = 48
)

var (
	leadsToSecret = regexp.MustCompile(`(?i)(token|key|secret|code|session|invite|invitation|reset|verify|confirm|hook|share)s?$`)
	// wordForm is a word in small letters, in camelCase or in PascalCase.
	wordForm = regexp.MustCompile(`^[A-Z]?[a-z]+([A-Z][a-z]+)*$`)
	// knownTerm has the few terms with digits that are common in paths.
	knownTerm = regexp.MustCompile(`^(?i:v\d{1,2}((alpha|beta)\d?)?|oauth2|2fa|s3|ec2|k8s|i18n|ipv[46])$`)
	version   = regexp.MustCompile(`^v\d{1,2}\.\d{1,2}$`)
	// unlikeWord matches hexadecimal, and runs of letters that nobody can say.
	unlikeWord = regexp.MustCompile(`^[a-f]{8,}$|[^aeiouy]{6}|^[^aeiouy]{5}|q[^ul].|[jvxz][^aeiouy]{3}`)
	// usualStart matches a common word of two letters, or the way in which longer English words begin.
	usualStart = regexp.MustCompile(`^(as|at|by|id|in|is|me|my|of|on|or|to|up)$|^[aeiou]..|^([^aeiou]|[bcfgps]l|[bcdfgptw]r|[cpstw]h|s[ckmnptw]|s[cpt]r|spl|sch|thr|tw)[aeiouy].`)
	fileSuffix = regexp.MustCompile(`\.(json|xml|csv|html|js|php)$`)
)

func looksLikeWords(text string) bool {
	if version.MatchString(text) {
		return true
	}
	terms := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("-_.:$", r) })
	if len(terms) == 0 || len(text) > longestSegment || text[0] == ':' {
		return false
	}
	for _, term := range terms {
		if !knownTerm.MatchString(term) && !isWords(term) {
			return false
		}
	}
	return true
}

// isWords allows a short term one odd word, such as the abbreviation in sendSms.
// Random letters of both cases fall into several.
func isWords(term string) bool {
	words, odd := wordsOf(term), 0
	for _, word := range words {
		if len(word) > longestWord || unlikeWord.MatchString(word) {
			return false
		} else if !usualStart.MatchString(word) {
			odd++
		}
	}
	return wordForm.MatchString(term) && (odd == 0 || odd == 1 && len(term) < longestWord)
}

// recordedSuffix returns what follows an id, such as .json or :cancel.
func recordedSuffix(text string) string {
	if at := strings.LastIndexByte(text, ':'); at > 0 {
		if verb := text[at+1:]; len(verb) < shortestSecret && wordForm.MatchString(verb) && looksLikeWords(verb) {
			return text[at:]
		}
	}
	return fileSuffix.FindString(text)
}
