package caller

import (
	"encoding/json"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func FuzzParse(f *testing.F) {
	for text := range faults {
		f.Add(text)
	}
	for _, settings := range documented() {
		f.Add("name: a\n" + settings)
	}
	f.Add("&a {name: a, jwt: *a}")
	line := regexp.MustCompile(`^line \d+: `)
	f.Fuzz(func(t *testing.T, text string) {
		c, err := parse(text, Upstream{})
		if err != nil && !line.MatchString(err.Error()) || err == nil && strings.Contains(c.String(), "\n") {
			t.Fatalf("got %v, %v", c, err)
		}
	})
}

func FuzzIsolate(f *testing.F) {
	f.Add("sid=1; csrf=2; x=3", "Bearer x")
	f.Add(`csrf="a, sid=2"; s%69d=1; sid[]=3`, "Basic YTpi")
	c := asking(f, "send: [Cookie, Authorization], cookie: sid", always(`{"id": "ann"}`))
	chunk := regexp.MustCompile(`^sid[._C]\d+$`)
	f.Fuzz(func(t *testing.T, cookies, authorization string) {
		h := http.Header{"Cookie": {cookies}, "Authorization": {authorization}}
		before, _ := c.Identify(t.Context(), Request{Header: h})
		if _, err := c.Isolate(h); err != nil {
			if before.Subject != "" {
				t.Fatal("Identify accepted what Isolate refused")
			}
			return
		}
		after, _ := c.Identify(t.Context(), Request{Header: h})
		if removed, err := c.Isolate(h); removed || err != nil || before != after {
			t.Fatalf("%v is not settled", h)
		}
		// The most eager of parsers finds only the checked cookie, once, and the kept one.
		var names []string
		for word := range strings.FieldsFuncSeq(h.Get("Cookie"), func(r rune) bool { return strings.ContainsRune(";, \t", r) }) {
			if name, _, ok := strings.Cut(word, "="); ok && name != "csrf" && !chunk.MatchString(name) {
				names = append(names, name)
			}
		}
		if names != nil && !slices.Equal(names, []string{"sid"}) {
			t.Fatalf("%v has the cookies %q", h, names)
		}
	})
}

func FuzzToken(f *testing.F) {
	f.Setenv("JWT_SECRET", testSecret)
	c, s := configure(f, "jwt: {secretEnv: JWT_SECRET, audience: api, subject: /u/0}"), secretSigner([]byte(testSecret))
	const payload = `{"u": [7], "aud": ["api"], "exp": 1893456060}`
	good := s.signText(payload, "JWT")
	f.Add(good)
	f.Add(payload)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := c.Identify(t.Context(), bearer(text)); err == nil && strings.Trim(text, " ") != good {
			t.Fatal("a token that nobody signed was accepted")
		}
		who, err := c.Identify(t.Context(), bearer(s.signText(text+" ", "JWT")))
		if _, nobody := errors.AsType[*Unknown](err); !nobody && (!printable(who.Subject) || !json.Valid([]byte(text))) {
			t.Fatalf("got %+v, %v", who, err)
		}
	})
}

func FuzzFingerprint(f *testing.F) {
	f.Add("0123456789abcdefghi+/A==")
	f.Add(`"s%3A1.%"`)
	f.Fuzz(func(t *testing.T, secret string) {
		first, ok := secretOf("Bearer " + secret)
		second, _ := secretOf("bearer \t " + secret + " ")
		if ok && strings.TrimSpace(secret) != "" && foldSecret(first) != foldSecret(second) {
			t.Fatalf("%q and %q differ", first, second)
		}
	})
}
