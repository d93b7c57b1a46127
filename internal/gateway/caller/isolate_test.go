package caller

import (
	"reflect"
	"strings"
	"testing"
)

func TestUpstreamSeesNoSecondCredential(t *testing.T) {
	t.Setenv("JWT_SECRET", testSecret)
	var (
		token  = configure(t, "jwt: {secretEnv: JWT_SECRET}, keepCookies: [csrf]")
		cookie = configure(t, "jwt: {secretEnv: JWT_SECRET, cookie: a.b}, keepCookies: [csrf]")
		either = asking(t, "send: [Authorization, Cookie]", nil)
		all    = asking(t, "send: [Cookie, Authorization]", nil)
		apiKey = asking(t, "send: [X-Api-Key]", nil)
		proxy  = configure(t, "header: {subject: Remote-User, email: Remote-Email}")
	)
	const auth, refuse, same = "Authorization: Bearer x", "refuse", "same"
	for _, tc := range []struct {
		c        *Config
		in, want string
	}{
		{token, auth + "\nCookie: csrf=1", same},
		{token, auth + "\nCookie: sid=victim; csrf=1\nCookie: CSRF=2", auth + "\nCookie: csrf=1"},
		{token, auth + "\nCookie: " + `prefs={"a":1, "b":"c=d"}`, auth},
		{token, auth + "\n" + auth, refuse},
		{token, auth + "\nCookie: csrf=1, sid=victim", refuse},
		{token, auth + "\nCookie: csrf=1 sid=victim", refuse},
		{token, auth + "\nCookie: csrf=1\tsid=victim", refuse},
		{cookie, "Cookie: a.b=x==", same},
		{cookie, auth + "\nCookie: a.b=x; other=1,a.b=victim", "Cookie: a.b=x"},
		{cookie, "Cookie: a_b=victim", ""},
		{cookie, "Cookie: a.b=x; a.b=y", refuse},
		{cookie, "Cookie: a.b=x\nCookie: a.b=y", refuse},
		{cookie, "Cookie: A_B=y; a.b=x", refuse},
		{cookie, "Cookie: a.b=x; a%2eb=y", refuse},
		{cookie, "Cookie: a.b=x; a.b[]=y", refuse},
		{cookie, "Cookie: a.b=x; a b =y", refuse},
		{cookie, "Cookie: a.b=x; \u00a0a.b=y", refuse},
		{cookie, `Cookie: csrf="; a.b=x; csrf="`, refuse},
		{all, "Cookie: s=1; t=2; csrf=3", same},
		{either, auth + "\nCookie: csrf=3", same},
		{either, auth + "\nCookie: s=1", auth},
		{all, auth + "\nCookie: s=1", "Cookie: s=1"},
		{all, "Cookie: s=1; S=2; t=3", "Cookie: t=3"},
		{all, "Cookie: s=1; nameless; _ga=1; _ga=2", "Cookie: s=1"},
		{cookie, "Cookie: a.b.0=x; a.b.1=y", same},
		{cookie, "Cookie: a.b=chunks-2; a.bC1=x; a.bC2=y", same},
		{cookie, "Cookie: a.b=x; a.b.0=victim", "Cookie: a.b=x"},
		{cookie, "Cookie: a.b.0=x; a.b.2=victim", "Cookie: a.b.0=x"},
		{cookie, "Cookie: a.b.0=x; a_b_0=victim", refuse},
		{apiKey, "X-Api-Key: 1\nX_api.key: 2\n" + auth, "X-Api-Key: 1"},
		{apiKey, "X-Api-Key: 1\nX-Api-Key: 2", refuse},
		{proxy, "Remote-User: ann\n" + basic("ann:pw"), same},
		{proxy, "Remote-User: ann\n" + basic("Ann:pw"), "Remote-User: ann"},
		{proxy, "Remote-User: ann\nRemote_User: bob\nRemote.Email: b@c\nCookie: s=1\n" + auth, "Remote-User: ann"},
	} {
		want := tc.want
		if want == refuse || want == same {
			want = tc.in
		}
		lines := func(text string) []string { return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' }) }
		h := headers(lines(tc.in)...)
		removed, err := tc.c.Isolate(h)
		if (err != nil) != (tc.want == refuse) || removed != (want != tc.in) || !reflect.DeepEqual(h, headers(lines(want)...)) {
			t.Errorf("%q: got %v, %t, %v; want %q", tc.in, h, removed, err, tc.want)
		}
		if err != nil {
			refused(t, tc.c, Request{Header: h, FromTrustedProxy: true}, err.Error())
		}
	}
}
