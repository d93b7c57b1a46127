package draft

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// graveWords suggest that a write deserves an approval. A plural counts as its singular.
var graveWords = setOf(
	// Deletion
	"delete remove destroy purge erase wipe drop truncate terminate",
	// Money
	"pay payment payout payee transfer withdraw withdrawal deposit refund charge invoice billing checkout purchase "+
		"wallet bank card balance budget credit money fund price trade order subscription",
	// Credentials
	"password passwd passphrase passkey email secret token key apikey credential certificate cert mfa 2fa tfa totp otp ssh gpg oauth sso saml",
	// Permissions
	"permission role admin grant revoke access acl policy privilege scope member membership collaborator owner ownership "+
		"invite invitation impersonate sudo protection ruleset authorize authorization visibility",
	// Running code
	"exec execute eval run rerun runner script command shell deploy deployment dispatch workflow pipeline build job "+
		"install plugin extension function hook webhook trigger sql migrate migration",
)

func setOf(lists ...string) map[string]bool {
	set := map[string]bool{}
	for _, word := range strings.Fields(strings.Join(lists, " ")) {
		set[word] = true
	}
	return set
}

// isGrave passes over the names of wildcards: {owner} says nothing of what a write does.
func (w write) isGrave() bool {
	words := wordsOf(w.path.filled("") + " " + w.summary + " " + w.name)
	return w.method == http.MethodDelete || slices.ContainsFunc(words, func(word string) bool {
		stem, _ := strings.CutSuffix(word, "ies")
		return graveWords[word] || graveWords[strings.TrimSuffix(word, "s")] || graveWords[stem+"y"] && stem != word
	})
}

var (
	signInPath = regexp.MustCompile(`(^| )(log ?[io]n|sign ?in|authenticate|auth|o?auth2? (access )?token|auth refresh)( php| json)?$|^(\w+ ){0,2}sessions?$|^(api )?(v\d+ )?token$`)
	signInText = regexp.MustCompile(`^(user )?(log ?in|logs (user )?in(to)?|sign ?in|authenticate)( |$)`)
)

func (w write) maySignIn() bool {
	spaced := func(text string) string { return strings.Join(wordsOf(text), " ") }
	return w.method == http.MethodPost &&
		(signInPath.MatchString(spaced(w.path.filled("id"))) || signInText.MatchString(spaced(cmp.Or(w.summary, w.name))))
}

// wordsOf cuts text at punctuation and where camelCase begins a word. The words are in small letters.
func wordsOf(text string) (words []string) {
	for _, field := range strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		runes, from := []rune(field), 0
		for i := 1; i < len(runes); i++ {
			endsAcronym := i+1 < len(runes) && unicode.IsLower(runes[i+1]) && i-from > 1 // as in APIKey, but not in OAuth
			if unicode.IsUpper(runes[i]) && (unicode.IsLower(runes[i-1]) || endsAcronym) {
				words, from = append(words, strings.ToLower(string(runes[from:i]))), i
			}
		}
		words = append(words, strings.ToLower(string(runes[from:])))
	}
	return words
}
