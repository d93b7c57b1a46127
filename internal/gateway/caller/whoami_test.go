package caller

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"testing"
)

func asking(t testing.TB, settings string, serve inProcess) *Config {
	t.Helper()
	c, err := parse("{name: shop, whoami: {url: /me, subject: /id, "+settings+"}, keepCookies: csrf}", Upstream{URL: must(url.Parse("http://api.test/v1")), Transport: serve})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func always(body string) inProcess {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }
}

func basic(pair string) string {
	return "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte(pair))
}

func TestWhoamiGetsOnlyTheCredentialEveryTime(t *testing.T) {
	calls := 0
	c := asking(t, "send: [cookie], cookie: sid", func(w http.ResponseWriter, r *http.Request) {
		calls++
		if want := headers("Accept: application/json", "User-Agent: Stepgate", "Cookie: sid=1"); r.URL.String() != "http://api.test/v1/me" || !reflect.DeepEqual(r.Header, want) {
			t.Errorf("got %s %v", r.URL, r.Header)
		}
		fmt.Fprint(w, `{"id": 12345678901234567890}`)
	})
	first := accepted(t, c, Request{Header: headers("Cookie: csrf=a; sid=1; ad=1", "Authorization: Bearer x", "X-2FA: 123456")})
	second := accepted(t, c, Request{Header: headers("Cookie: ad=2; sid=1; csrf=b")})
	if first != second || first.Subject != "12345678901234567890" || calls != 2 {
		t.Errorf("got %+v and %+v in %d calls", first, second, calls)
	}
}

func TestWhoamiThatNamesNobodyIsNoCaller(t *testing.T) {
	for _, body := range []string{"", "null", "{}", `{"id": null}`, `{"id": ""}`, `{"id": false}`, `{"id": {}}`} {
		c := asking(t, "", always(body))
		refused(t, c, bearer("x"), "no text or number at /id")
		if _, err := c.Try(t.Context(), Request{}); err != nil {
			t.Error(err)
		}
	}
	c := asking(t, "", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("WWW-Authenticate", `Basic realm="git"`)
		w.WriteHeader(http.StatusUnauthorized)
	})
	if got := refused(t, c, Request{}, "401"); got != `Basic realm="git"` {
		t.Errorf("the challenge is %q", got)
	}
	c = asking(t, "", always(`{"id": "anonymous"}`))
	refused(t, c, Request{}, "no credential")
	if _, err := c.Try(t.Context(), Request{}); err == nil {
		t.Error("Try let an anonymous caller pass")
	}
}

func TestRespeltCredentialIsNoNewSession(t *testing.T) {
	byHeader, byCookie := asking(t, "", always(`{"id": "ann"}`)), asking(t, "send: [Cookie]", always(`{"id": "ann"}`))
	token := newSigner("k").sign(claims{"sub": "ann"})
	const a = "Authorization: "
	seen := map[string]bool{}
	for _, spellings := range [][]string{
		{a + "Bearer abc", a + "bearer  \tabc", a + "Token abc", a + `Token token="abc"`, a + "abc", a + "Bearer ABC", basic("ann:abc"), basic("ANN:abc"), basic("abc:")},
		{a + "Bearer abd"},
		{a + "Basic YTpiYw==", a + "basic YTpiYw", a + "Basic YTpiYx=="},
		{a + "Bearer " + token, a + "Bearer " + mirrored(token)},
		{a + "Bearer 0123456789abcdefghi+/A==", a + "Bearer 0123456789abcdefghi-_B"},
		{"Cookie: s=s:1.x; t=2", `Cookie: t=2;s="s%3A1.x"; csrf=9`, "Cookie: s=s%3a%31.x; t=2"},
	} {
		c := byHeader
		if strings.HasPrefix(spellings[0], "Cookie") {
			c = byCookie
		}
		first := accepted(t, c, Request{Header: headers(spellings[0])}).Session
		if seen[first] {
			t.Errorf("%s shares a session with another credential", spellings[0])
		}
		seen[first] = true
		for _, spelling := range spellings {
			if accepted(t, c, Request{Header: headers(spelling)}).Session != first {
				t.Errorf("a new session for %s", spelling)
			}
		}
	}
	for _, spelling := range []string{"Bearer abc more", "Bearer abc,more", "Basic YT*piYw=="} {
		refused(t, byHeader, Request{Header: headers(a + spelling)}, "one credential")
	}
}

func TestHeaderCountsOnlyFromATrustedProxy(t *testing.T) {
	c := configure(t, "header: {subject: remote-user, email: Remote-Email}")
	h := headers("Remote-User: Ann", "Remote-Email: ann@example.com")
	refused(t, c, Request{Header: h}, "trusted proxy")
	if who := accepted(t, c, Request{Header: h, FromTrustedProxy: true}); who.Subject != "Ann" || who.Email != "ann@example.com" {
		t.Errorf("got %+v", who)
	}
	if who := accepted(t, configure(t, "header: {subject: Remote-User, email: Remote-Email, trustEmail: false}"), Request{Header: h, FromTrustedProxy: true}); who.Email != "" {
		t.Errorf("got %+v", who)
	}
	refused(t, c, Request{Header: headers("Remote_User: Ann"), FromTrustedProxy: true}, "no Remote-User")
	refused(t, c, Request{Header: headers("Remote-User: Ann", "Remote-User: Bob"), FromTrustedProxy: true}, "more than one")
	refused(t, c, Request{Header: headers("Remote-User: " + strings.Repeat("a", 256)), FromTrustedProxy: true}, "255")
}
