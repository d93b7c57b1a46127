package reading

import (
	"mime"
	"regexp"
	"strings"
	"testing"
)

// FuzzHeadsOfPartsFollowTheirGrammar holds each scanner to a regular expression, which is plainer but too slow for a body.
func FuzzHeadsOfPartsFollowTheirGrammar(f *testing.F) {
	var (
		mediaType = regexp.MustCompile(`^[\w.+-]+/[\w.+-]+([ \t]*;[ \t]*[\w-]+=([\w.+'-]+|"[^"\\;]*")){0,8}[ \t]*;?$`)
		parameter = regexp.MustCompile(`^; ?(name|filename\*?)=(?:"((?:[^"\\]|\\.)*)"|([\w.%'\[\]+~-]+))`)
		naming    = regexp.MustCompile(`(?i)name[\s*\d]*=|content-[\wİ]+:`)
	)
	for _, text := range []string{
		`a/b`, `A/b;Charset=c;charset="c";boundary=""`, `a/b;c=d;C=e`, `a/b ;`, `a/b; `, `a/b;c=d ; e="f,g";`, `a/b;c="d;"`, `a/b;c*=d`, "a/b" + strings.Repeat(";c=d", 8), "a/b" + strings.Repeat(";c=d", 9),
		`; name="a\"b"; x`, `;filename*=utf-8''a%20`, `;name="a\`, `;name=""`,
		"naNAME *0=", "content-content-ID:", "Content-:", "content-\u017f\u212a:", "content-\u0130:",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		typeName, charset, boundary, read := parseContentType(text)
		wantName, want, err := mime.ParseMediaType(text)
		if read != (err == nil && mediaType.MatchString(text)) || read && (typeName != wantName || charset != want["charset"] || boundary != want["boundary"]) {
			t.Errorf("%q: got %q, %q, %q, %v", text, typeName, charset, boundary, read)
		}
		if got := namesField(text); got != naming.MatchString(text) {
			t.Errorf("%q: namesField is %v", text, got)
		}
		if strings.Contains(text, "\n") { // readPart refuses it.
			return
		}
		name, value, rest, ok := cutParameter(text)
		if want := parameter.FindStringSubmatch(text); ok != (want != nil) || ok && (name != want[1] || value != want[2]+want[3] || rest != text[len(want[0]):]) {
			t.Errorf("%q: got %q, %q, %q, %v", text, name, value, rest, ok)
		}
	})
}
