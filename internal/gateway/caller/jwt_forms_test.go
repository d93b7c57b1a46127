package caller

import (
	"encoding/base64"
	"strings"
	"testing"
)

var annsClaims = claims{"sub": "ann", "exp": epoch.Unix() + 60}

func TestTokenIsReadOnlyWhereTheSettingsSay(t *testing.T) {
	t.Setenv("JWT_SECRET", testSecret)
	token := secretSigner([]byte(testSecret)).sign(annsClaims)
	for _, tc := range []struct {
		settings  string
		good, bad []string
	}{
		{"header: x-access-token", []string{"X-Access-Token: "}, []string{"Authorization: Bearer ", "X-Access-Token: Bearer "}},
		{"header: X-Auth, scheme: Bearer", []string{"X-Auth: bearer  "}, []string{"X-Auth: ", "Authorization: Bearer "}},
		{"scheme: JWT", []string{"Authorization: JWT ", "Authorization: jwt "}, []string{"Authorization: Bearer ", "Authorization: "}},
		{`scheme: ""`, []string{"Authorization: "}, []string{"Authorization: Bearer "}},
		{`scheme: [Bearer, ""]`, []string{"Authorization: ", "Authorization: Bearer "}, []string{"Authorization: Basic "}},
	} {
		t.Run(tc.settings, func(t *testing.T) {
			c, sessions := configure(t, "jwt: {secretEnv: JWT_SECRET, "+tc.settings+"}"), map[string]bool{}
			for _, start := range tc.good {
				sessions[accepted(t, c, Request{Header: headers(start + token)}).Session] = true
			}
			if len(sessions) != 1 {
				t.Errorf("one token has %d sessions", len(sessions))
			}
			for _, start := range tc.bad {
				refused(t, c, Request{Header: headers(start + token)}, "the request has no")
			}
		})
	}
}

func TestTokenInAnotherHeaderLeavesNoSecondCredential(t *testing.T) {
	t.Setenv("JWT_SECRET", testSecret)
	c := configure(t, "jwt: {secretEnv: JWT_SECRET, header: X-Access-Token}")
	h := headers("X-Access-Token: mine", "X_Access_Token: theirs", "Authorization: Bearer theirs")
	if _, err := c.Isolate(h); err != nil || len(h) != 1 || h.Get("X-Access-Token") != "mine" {
		t.Errorf("got %v, %v", h, err)
	}
}

func TestSecretIsReadAsTheAPIReadsIt(t *testing.T) {
	binary := []byte(strings.Repeat("\xfb\xff\xfe", 21) + "\n")
	padded := base64.StdEncoding.EncodeToString(binary)
	for name, tc := range map[string]struct{ value, settings, key string }{
		"base64":                        {padded, "secretEncoding: base64", string(binary)},
		"base64url":                     {b64(binary), "secretEncoding: base64", string(binary)},
		"base64 in lines":               {padded[:64] + "\n" + padded[64:] + "\n", "secretEncoding: base64", string(binary)},
		"a newline that the API drops":  {testSecret + "\r\n", "", testSecret},
		"a newline that the API keeps":  {testSecret + "\n", "", testSecret + "\n"},
		"text that looks like encoding": {padded, "", padded},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("JWT_SECRET", tc.value)
			c := configure(t, "jwt: {secretEnv: JWT_SECRET, "+tc.settings+"}")
			accepted(t, c, bearer(secretSigner([]byte(tc.key)).sign(annsClaims)))
			refused(t, c, bearer(secretSigner(make([]byte, 32)).sign(annsClaims)), "signature")
		})
	}
}

func TestWrongFormOfJWTIsAFaultThatQuotesNoSecret(t *testing.T) {
	t.Setenv("JWT_SECRET", "hunter2!")
	t.Setenv("BLANK", "\n")
	t.Setenv("PADDING", "==")
	for settings, want := range map[string]string{
		"secretEnv: JWT_SECRET, secretEncoding: base64": "is not base64",
		"secretEnv: PADDING, secretEncoding: base64":    "is not base64",
		"secretEnv: BLANK":                               "empty",
		"secretEnv: JWT_SECRET, secretEncoding: hex":     "secretEncoding is base64",
		"jwks: 'https://a.test', secretEncoding: base64": "needs secretEnv",
		"secretEnv: JWT_SECRET, header: A, cookie: b":    "not both",
		"secretEnv: JWT_SECRET, scheme: A, cookie: b":    "not both",
		"secretEnv: JWT_SECRET, header: cookie":          "give cookie",
		"secretEnv: JWT_SECRET, header: 'a b'":           "name of a header",
		"secretEnv: JWT_SECRET, scheme: 'Bearer '":       "one word",
		"secretEnv: JWT_SECRET, scheme: none":            "one word",
		"secretEnv: JWT_SECRET, scheme: ~":               "one word",
		"secretEnv: JWT_SECRET, scheme: []":              "one word",
	} {
		if _, err := parse("{name: shop, jwt: {"+settings+"}}", Upstream{}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %s", settings, err, want)
		}
	}
}

func TestTokenBoundByDPoPIsNoBearerToken(t *testing.T) {
	t.Setenv("JWT_SECRET", testSecret)
	sign := func(cnf claims) string {
		return secretSigner([]byte(testSecret)).sign(annsClaims.with(claims{"cnf": cnf}))
	}
	dpop := func(token string) Request { return Request{Header: headers("Authorization: DPoP " + token)} }
	bound, byCertificate := sign(claims{"jkt": "thumbprint"}), sign(claims{"x5t#S256": "thumbprint"})

	c := configure(t, "jwt: {secretEnv: JWT_SECRET}")
	refused(t, c, bearer(bound), "DPoP")
	refused(t, c, dpop(bound), "scheme: DPoP")
	accepted(t, c, bearer(byCertificate)) // RFC 8705, section 3, sends these as Bearer.

	c = configure(t, "jwt: {secretEnv: JWT_SECRET, scheme: [Bearer, DPoP]}")
	accepted(t, c, dpop(bound))
	refused(t, c, bearer(bound), "DPoP") // although it is remembered
	refused(t, c, dpop(byCertificate), "DPoP")
	if w := c.Warnings(); len(w) != 1 || !strings.Contains(w[0], "proof") {
		t.Errorf("got %q", w)
	}
}
