package caller

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"testing"
)

func listOf(t *testing.T, text string, serve inProcess) List {
	t.Helper()
	list, err := parseList(text, Upstream{URL: must(url.Parse("http://api.test")), Transport: serve, PreserveHost: true})
	if err != nil {
		t.Fatal(err)
	}
	return list
}

// named says whom a list finds, and which headers the upstream then gets.
func named(t *testing.T, list List, lines ...string) (string, http.Header) {
	r := Request{Header: headers(lines...)}
	by, who, err := list.Identify(t.Context(), r)
	if _, nobody := errors.AsType[*Unknown](err); nobody {
		return "nobody", nil
	} else if err != nil {
		return "down", nil
	}
	must(by.Isolate(r.Header))
	return by.Name + ":" + who.Subject, r.Header
}

// echoing takes the credential in the header or cookie that its path names for the subject.
func echoing(w http.ResponseWriter, r *http.Request) {
	subject := r.Header.Get(r.URL.Path[1:])
	if k, err := r.Cookie(r.URL.Path[1:]); err == nil {
		subject = k.Value
	}
	switch subject {
	case "", "wrong":
		http.Redirect(w, r, "/login", http.StatusFound)
	case "broken":
		w.WriteHeader(http.StatusBadGateway)
	default:
		fmt.Fprintf(w, `{"id": %q}`, subject)
	}
}

func TestFirstCallerThatNamesSomebodyCounts(t *testing.T) {
	list := listOf(t, `
- {name: key, whoami: {url: /X-Key, send: X-Key, subject: /id}, credentials: {headers: [X-Sudo], params: [u]}}
- {name: web, whoami: {url: /sid, send: Cookie, cookie: sid, subject: /id}, also: {url: /admin, send: Cookie, cookie: admin, subject: /id}}`, echoing)
	for request, want := range map[string]string{
		"X-Key: ann|Cookie: sid=bob; admin=bob|X_sudo: root": "key:ann|X-Key: ann",
		"X-Key: wrong|X.key: eve|Cookie: sid=bob; ad=1":      "web:bob|Cookie: sid=bob",
		"Cookie: sid=bob; admin=bob|X-Sudo: root":            "web:bob|Cookie: sid=bob; admin=bob",
		"Cookie: sid=bob; sid=bob":                           "web:bob|Cookie: sid=bob",
		"Cookie: sid=bob; admin=ann":                         "nobody",
		"Cookie: sid=bob; admin=wrong":                       "nobody",
		"Cookie: sid=bob; admin=bob; ADMIN=ann":              "nobody",
		"Cookie: admin=ann":                                  "nobody",
		"X-Key: broken|Cookie: sid=bob":                      "down",
		"Cookie: sid=bob; admin=broken":                      "down",
	} {
		wanted := strings.Split(want, "|")
		if who, sent := named(t, list, strings.Split(request, "|")...); who != wanted[0] || sent != nil && !reflect.DeepEqual(sent, headers(wanted[1:]...)) {
			t.Errorf("%s: got %s with %v", request, who, sent)
		}
	}
	if !reflect.DeepEqual(list[1].Params, []string{"u"}) {
		t.Errorf("the second caller refuses only %v", list[1].Params)
	}
}

func TestBasicThatAnotherCallerWouldCheckIsRemoved(t *testing.T) {
	list := listOf(t, "[{name: app, header: {subject: Remote-User}}, {name: token, whoami: {url: /Authorization, subject: /id}}]", echoing)
	sent := headers("Remote-User: ann", basic("ann:token of bob"))
	if must(list[0].Isolate(sent)); !reflect.DeepEqual(sent, headers("Remote-User: ann")) {
		t.Errorf("the upstream gets %v", sent)
	}
}

func TestOfBasicAndACookieOneIsCheckedAndTheOtherRemoved(t *testing.T) {
	list := listOf(t, "{name: app, whoami: {url: /sid, send: [Authorization, Cookie], cookie: sid, subject: /id}}", echoing)
	if who, sent := named(t, list, basic("front:door"), "Cookie: sid=bob"); who != "app:bob" || !reflect.DeepEqual(sent, headers("Cookie: sid=bob")) {
		t.Errorf("got %s with %v", who, sent)
	}
}

func TestOddCookiesAreRemovedBeforeTheCheckAndStayRemoved(t *testing.T) {
	const sent = `Cookie: _ga=1; sid=bob; _ga=2; odd="`
	list := listOf(t, "{name: app, whoami: {url: /Cookie, send: Cookie, subject: /id}}", echoing)
	h := headers(sent)
	list[0].Tidy(h)
	if who, isolated := named(t, list, sent); who != "app:sid=bob" || isolated.Get("Cookie") != "sid=bob" || h.Get("Cookie") != "sid=bob" {
		t.Errorf("got %s with %v and %v", who, isolated, h)
	}
}

func TestCookiesNameCoversItsChunks(t *testing.T) {
	t.Setenv("JWT_SECRET", testSecret)
	token := secretSigner([]byte(testSecret)).sign(claims{"sub": "ann", "exp": epoch.Unix() + 60})
	c := configure(t, "jwt: {secretEnv: JWT_SECRET, cookie: sid}")
	if who := accepted(t, c, Request{Header: headers("Cookie: sid.1=" + token[20:] + "; sid.0=" + token[:20])}); who.Subject != "ann" {
		t.Errorf("got %+v", who)
	}
	list := listOf(t, "{name: app, whoami: {url: /Cookie, send: Cookie, cookie: sid, subject: /id}}", echoing)
	if who, _ := named(t, list, "Cookie: sid.0=ab; other=1; sid.1=cd"); who != "app:sid.0=ab; sid.1=cd" {
		t.Errorf("got %s", who)
	}
	// Or a thief whose session is barred could cut the cookie anew.
	c = listOf(t, "{name: app, whoami: {url: /me, send: Cookie, cookie: sid, subject: /id}, keepCookies: sid_9}", always(`{"id": "ann"}`))[0]
	for _, cut := range []string{"sid.0=ab; sid.1=cd", "sid_0=a; sid_1=bcd"} {
		if accepted(t, c, Request{Header: headers("Cookie: " + cut)}).Session != accepted(t, c, Request{Header: headers("Cookie: sid=abcd")}).Session {
			t.Errorf("a new session for %s", cut)
		}
	}
}

func TestSessionCanOutliveACredential(t *testing.T) {
	t.Setenv("JWT_SECRET", testSecret)
	token := func(run, id string) Request {
		return bearer(secretSigner([]byte(testSecret)).sign(claims{"sub": "ann", "exp": epoch.Unix() + 60, "session_id": run, "jti": id}))
	}
	for session, want := range map[string][2]bool{"credential": {false, false}, "session_id": {true, false}, "/session_id": {true, false}, "subject": {true, true}} {
		c := configure(t, "jwt: {secretEnv: JWT_SECRET}, session: "+session)
		first := accepted(t, c, token("a", "1")).Session
		if got := [2]bool{accepted(t, c, token("a", "2")).Session == first, accepted(t, c, token("b", "3")).Session == first}; got != want || c.SharesSession() != want[1] {
			t.Errorf("%s: a refreshed token and a new sign-in have the first's session: %v", session, got)
		}
	}
	refused(t, configure(t, "jwt: {secretEnv: JWT_SECRET}, session: run_id"), token("a", "1"), "no sign-in")
}

func TestOnlyTheCheckedCookieIsRenewed(t *testing.T) {
	c := listOf(t, "{name: app, whoami: {url: /me, send: Cookie, cookie: sid, subject: /id}}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header()["Set-Cookie"] = []string{"csrf=fresh", "sid=; Max-Age=0", "sid.0=ab; HttpOnly", "sid.1=cd; Expires=Fri, 01 Jan 2100 00:00:00 GMT"}
		fmt.Fprint(w, `{"id": "ann"}`)
	})[0]
	h := headers("Cookie: csrf=1; sid=old")
	renewal := accepted(t, c, Request{Header: h}).Renewal
	renewal.Apply(h, epoch)
	if next := accepted(t, c, Request{Header: h}); len(renewal.SetCookies) != 3 || h.Get("Cookie") != "csrf=1; sid.0=ab; sid.1=cd" || renewal.Session != next.Session {
		t.Errorf("got %+v, and then %v", renewal, h)
	}
}
