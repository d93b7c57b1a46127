package caller

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// cookie is the text between two semicolons. net/http's parser will not do:
// it passes over what it dislikes, which another server may read.
type cookie struct{ text, name, value string }

func cutCookies(h http.Header) []cookie {
	var cookies []cookie
	for _, line := range h["Cookie"] {
		for text := range strings.SplitSeq(line, ";") {
			if text = strings.Trim(text, " \t"); text != "" {
				name, value, _ := strings.Cut(text, "=")
				cookies = append(cookies, cookie{text, name, value})
			}
		}
	}
	return cookies
}

func joinCookies(cookies []cookie) string {
	texts := make([]string, len(cookies))
	for i, k := range cookies {
		texts[i] = k.text
	}
	return strings.Join(texts, "; ")
}

// distinct leaves out equal copies, which a browser sends for a cookie that was set on two paths.
func distinct(cookies []cookie) []cookie {
	seen := make(map[string]bool, len(cookies))
	return slices.DeleteFunc(slices.Clone(cookies), func(k cookie) bool {
		copied := seen[k.text]
		seen[k.text] = true
		return copied
	})
}

// repeatedAmong returns a test for a cookie whose name some server takes for that of another, with another value.
func repeatedAmong(cookies []cookie) func(cookie) bool {
	count := map[string]int{}
	for _, k := range distinct(cookies) {
		count[foldCookieName(k.name)]++
	}
	return func(k cookie) bool { return count[foldCookieName(k.name)] > 1 }
}

// oddAmong returns a test for a cookie that servers may read in different ways.
func oddAmong(cookies []cookie) func(cookie) bool {
	repeated := repeatedAmong(cookies)
	return func(k cookie) bool { return !k.plain() || repeated(k) }
}

// plain reports whether every parser finds this one cookie here. Some also cut at
// a comma (RFC 2109) or a space (Python's), and some let quotes span a semicolon.
func (k cookie) plain() bool {
	if k.text == k.name || !plainCookieName(k.name) || strings.Count(k.value, `"`)%2 != 0 ||
		strings.ContainsFunc(k.value, func(r rune) bool { return r < ' ' || r > '~' || r == '\\' }) {
		return false
	}
	cut := strings.IndexAny(k.value, ", ")
	return cut < 0 || !strings.Contains(k.value[cut:], "=")
}

func plainCookieName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`",;=\`, r) })
}

var cookiePunctuation = strings.NewReplacer(".", "_", " ", "_", "+", "_", "[", "_")

// foldCookieName gives one spelling to names that some server takes for the same.
// ASP.NET ignores case, several decode percent signs, and PHP turns punctuation
// into underscores and reads name[key] as name.
func foldCookieName(name string) string {
	name = strings.TrimSpace(unescape(name))
	if base, key, ok := strings.Cut(name, "["); ok && strings.Contains(key, "]") {
		name = base
	}
	return cookiePunctuation.Replace(strings.ToLower(name))
}

// unescape decodes each %XX and, unlike net/url, goes on past a stray percent sign.
func unescape(text string) string {
	if !strings.Contains(text, "%") {
		return text
	}
	decoded := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == '%' && i+2 < len(text) {
			if b, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil {
				decoded, i = append(decoded, byte(b)), i+2
				continue
			}
		}
		decoded = append(decoded, text[i])
	}
	return string(decoded)
}

func unquote(value string) string {
	if len(value) >= 2 && value[0] == '"' && value[len(value)-1] == '"' {
		return value[1 : len(value)-1]
	}
	return value
}
