package caller

import (
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
)

// fingerprint is the same for the spellings of a credential that an API may
// accept, so that a thief whose session is barred cannot respell it into a new
// one. It may lose detail: it only tells apart the sign-ins of one subject.
func (w *whoami) fingerprint(h http.Header) (string, error) {
	var parts []string
	for _, name := range w.headers {
		secret := h.Get(name)
		if secret == "" {
			continue
		}
		if name == "Authorization" {
			var ok bool
			if secret, ok = secretOf(secret); !ok {
				return "", unknown("the Authorization header is not a scheme and one credential")
			}
		}
		parts = append(parts, foldSecret(secret))
	}
	cookies := cutCookies(h)
	if !w.allCookies && len(cookies) > 1 { // They are the chunks of one.
		cookies = []cookie{{value: wholeValue(cookies)}}
	}
	for _, k := range cookies {
		if !w.allCookies && strings.ContainsAny(k.value, ", ") {
			return "", unknown("the cookie %s holds more than one word", w.cookie)
		}
		parts = append(parts, foldSecret(k.value))
	}
	slices.Sort(parts)
	return strings.Join(parts, "\x00"), nil
}

// secretOf leaves out the scheme and a user's name: an API may take one token as
// Bearer, as Token and as anybody's password. It refuses words after the
// credential, which many servers pass over.
func secretOf(authorization string) (secret string, ok bool) {
	words := strings.Fields(authorization)
	if len(words) == 0 || len(words) > 2 || strings.ContainsAny(authorization, ",;") {
		return "", false
	}
	secret = words[len(words)-1]
	if !strings.EqualFold(words[0], "Basic") {
		return strings.TrimPrefix(secret, "token="), true // as Rails allows
	}
	pair, ok := decodeLoosely(secret)
	user, password, _ := strings.Cut(pair, ":")
	if password == "" {
		return user, ok
	}
	return password, ok
}

var (
	toURLAlphabet = strings.NewReplacer("+", "-", "/", "_", " ", "-")
	noSeparators  = strings.NewReplacer("-", "", "_", "", "=", "", "{", "", "}", "")
)

func decodeLoosely(text string) (string, bool) {
	decoded, err := base64.RawURLEncoding.DecodeString(toURLAlphabet.Replace(strings.TrimRight(text, "=")))
	return string(decoded), err == nil
}

// minRandomChars is 128 bits in base64: so long a secret can spare its last character.
const minRandomChars = 22

func foldSecret(secret string) string {
	secret = unquote(unescape(unquote(secret)))
	// Anyone can turn an ECDSA signature into a second one, so a JWT counts by its signed part.
	if parts := strings.SplitN(secret, ".", 4); len(parts) == 3 {
		head, _ := decodeLoosely(parts[0])
		if claims, ok := decodeLoosely(parts[1]); ok && strings.Contains(head, `"alg"`) {
			return head + "." + claims
		}
	}
	secret = toURLAlphabet.Replace(strings.TrimRight(secret, "="))
	// The last character of base64 may have bits that decoders ignore.
	if n := len(secret) - 1 - strings.LastIndexAny(secret, ".:|"); n >= minRandomChars && n%4 >= 2 {
		secret = secret[:len(secret)-1]
	}
	// Hexadecimal, UUIDs and some databases know no case.
	return strings.ToLower(noSeparators.Replace(secret))
}
