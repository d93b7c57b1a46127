package caller

import (
	"net/url"
	"regexp"
	"strings"
	"testing"
)

var faults = map[string]string{
	"shop":                 "line 1: expected name",
	"header: {subject: U}": "line 1: a caller needs a name",
	"name: Shop":           "line 1: a caller needs a name",
	"name: a\nname: b":     `line 2: "name" is given twice`,
	"name: a":              "line 1: a caller needs exactly one",
	"name: a\nenrol: all":  "line 2: enrol is",

	"name: a\njwt: {}\nheader: {}":                                       "line 1: a caller needs exactly one",
	"name: a\njwt: {}":                                                   "line 2: jwt needs issuer",
	"name: a\njwt:\n  audiance: x":                                       `line 3: unknown key "audiance"`,
	"name: a\njwt:\n  issuer: https://a.test":                            "line 3: with an issuer, audience is required",
	"name: a\njwt: {issuer: a, audience: []}":                            `line 2: "audience" is an empty list`,
	"name: a\njwt: {issuer: a, audience: ~}":                             `line 2: "audience" needs a value`,
	"name: a\njwt: {issuer: a, audience: b}":                             "line 2: to find its keys",
	"name: a\njwt: {secretEnv: STEPGATE_UNSET}":                          "line 2: the environment variable",
	"name: a\njwt: {secretEnv: JWT_SECRET, jwks: x}":                     "line 2: give jwks or secretEnv",
	"name: a\njwt: {secretEnv: JWT_SECRET, requireExpiry: no}":           "line 2: requireExpiry is true or false",
	"name: a\njwt: {secretEnv: JWT_SECRET, claims: {a: 1, a: 2}}":        `line 2: "a" is given twice`,
	"name: a\njwt: {jwks: .}":                                            "line 2: . is not a file",
	"name: a\njwt: {secretEnv: JWT_SECRET, cookie: s}\nkeepCookies: [S]": `line 3: "S" may be taken`,
	"name: a\nwhoami: {url: /me, subject: /id}":                          "line 2: a path needs an upstream",
	"name: a\nwhoami: {url: 'http://u:p@a.test', subject: /id}":          "line 2: write url like",
	"name: a\nwhoami: {url: 'http://a.test'}":                            "line 2: whoami needs subject",
	"name: a\nwhoami: {url: 'http://a.test', subject: /id, cookie: s}":   "line 2: cookie needs send",
	"name: a\nwhoami: {url: 'http://a.test', subject: /id, send: Host}":  "line 2: Host is no credential",
	"[]": "line 1: list 1 to 8",
	"name: a\nheader: {subject: U}\nsession: sid":                                                       "line 3: this caller reads no JSON",
	"name: a\nheader: {subject: U}\nsignIn: //evil.test":                                                "line 3: write signIn",
	"name: a\nheader: {subject: U}\ncredentials: {headers: u}":                                          "line 3: U is the credential",
	"name: a\nwhoami: {url: 'http://a.test', subject: {css: 'a['}}":                                     "line 2: css is not",
	"name: a\nwhoami: {url: 'http://a.test', subject: {from: basic, fixed: a}}":                         "line 2: write subject as",
	"name: a\nwhoami: {url: 'http://a.test', subject: {from: basic}, send: Cookie}":                     "line 2: with subject: {from: basic}",
	"name: a\nwhoami: {url: 'http://a.test', subject: /id, method: GET, body: a}":                       "line 2: method is GET or POST",
	"name: a\nwhoami: {url: 'http://a.test', subject: /id}\nalso: {url: 'http://a.test', subject: /id}": "line 3: also checks a second",
	"name: a\nheader: {}":                       "line 2: subject needs the name of a header",
	"name: a\nheader: {subject: authorization}": "line 2: Authorization holds a credential",
}

func TestFaultNamesItsLine(t *testing.T) {
	t.Setenv("JWT_SECRET", testSecret)
	for text, want := range faults {
		if _, err := parse(text, Upstream{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestExamplesOnThePageParseWithNoWarning(t *testing.T) {
	t.Setenv("JWT_SECRET", testSecret)
	examples := regexp.MustCompile(`(?m)^caller: (\{.*)$`).FindAllStringSubmatch(page(), -1)
	if len(examples) < 5 {
		t.Fatalf("found %d examples", len(examples))
	}
	for _, example := range examples {
		c, err := parse(example[1], Upstream{URL: must(url.Parse("unix:/run/app.sock"))})
		if err != nil || len(c.Warnings()) > 0 || strings.Contains(c.String(), testSecret) {
			t.Errorf("%s: got %v, %v", example[1], c, err)
		}
	}
}

func TestUnwiseSettingsWarn(t *testing.T) {
	for settings, want := range map[string]string{
		"header: {subject: U}, enrol: first-use":                             "first-use",
		"jwt: {issuer: 'http://a.test', audience: a}":                        "not HTTPS",
		"jwt: {issuer: 'https://a.test', audience: account}":                 "azp",
		"jwt: {issuer: 'https://a.test', audience: a, requireExpiry: false}": "for ever",
		"jwt: {jwks: 'https://a.test'}":                                      "any tenant",
		"whoami: {url: 'http://127.0.0.1', subject: /id, send: Cookie}":      "any cookie",
		"whoami: {url: 'https://a.test', subject: /id, send: [A, B]}":        "several headers",
	} {
		if got := configure(t, settings).Warnings(); len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%s: got %q", settings, got)
		}
	}
}
