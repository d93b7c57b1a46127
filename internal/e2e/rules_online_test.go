package e2e

import (
	"fmt"
	"net/http"
	"os/exec"
	"strings"
	"testing"
)

// signedInPages is an app that knows the cookie sid=dana, with one route for each mistake.
func signedInPages(w http.ResponseWriter, r *http.Request) {
	switch signedIn := r.Header.Get("Cookie") == "sid=dana"; {
	case r.URL.Path == "/host/" && r.Host != "app.example":
		http.Error(w, "Bad Request", http.StatusBadRequest)
	case r.URL.Path == "/https/" && r.Header.Get("X-Forwarded-Proto") != "https":
		http.Redirect(w, r, "https://app.example/https/", http.StatusMovedPermanently)
	case r.URL.Path == "/admin":
		http.Redirect(w, r, "/admin/", http.StatusMovedPermanently)
	case r.URL.Path == "/missing":
		http.NotFound(w, r)
	case r.URL.Path == "/any-key" && r.Header.Get("Authorization") == "":
		w.WriteHeader(http.StatusUnauthorized)
	case r.URL.Path == "/open" || r.URL.Path == "/any-key":
		fmt.Fprint(w, "<h1>guest</h1>")
	case !signedIn:
		http.Redirect(w, r, "/login?next=/me", http.StatusFound)
	case r.URL.Path == "/":
		http.Redirect(w, r, "/admin/", http.StatusFound)
	default:
		fmt.Fprint(w, "<h1>dana</h1><p>a<p>b")
	}
}

func TestOnlineCheckNamesTheCauseOfEachLikelyMistake(t *testing.T) {
	t.Parallel()
	app, cookie := listening(t, http.HandlerFunc(signedInPages)), "--token-file="+fileHolding(t, []byte("Cookie: sid=dana\n"))
	const page = "send: Cookie, cookie: sid, subject: "
	for _, c := range []struct {
		whoami, flags, says string
		good                bool
	}{
		{"url: /admin/, " + page + "{css: h1}", "", "redirects to /login, which counts as signed out; to try the selector", true},
		{"url: /admin/, " + page + "{css: h1}", cookie, "the credential belongs to app:dana", true},
		{"url: /host/, " + page + "{css: h1}", cookie + " --origin=https://app.example", "belongs to app:dana", true},
		{"url: /https/, " + page + "{css: h1}", cookie + " --origin=https://app.example", "belongs to app:dana", true},
		{"url: /admin/, " + page + "{css: h2}", cookie, `the selector "h2" matches nothing`, false},
		{"url: /admin/, " + page + "{css: p}", cookie, "matches 2 elements", false},
		{"url: /admin/, send: Cookie, cookie: session, subject: {css: h1}", cookie, "has no cookie named session", false},
		{"url: /admin/, " + page + "{css: h1}}, signIn: /login, enrol: invite, credentials: {params: [u]", "", "add {route: POST /login, require: public}", true},
		{"url: /open, " + page + "{css: h1}", "", "lets anyone in", false},
		{"url: /open, subject: {from: basic}", "", "lets anyone in", false},
		{"url: /open, subject: {fixed: ops}", "", "lets anyone in", false},
		{"url: /any-key, subject: {from: basic}", "", "answers 200 to a wrong credential", false},
		{"url: /any-key, subject: {fixed: ops}", "", "answers 200 to a wrong credential", false},
		{"url: /admin, " + page + "{css: h1}", "", "redirects to /admin/, and no redirect is followed", false},
		{"url: /, " + page + "{css: h1}", cookie, "point url at the page itself", false},
		{"url: /https/, " + page + "{css: h1}", "", "or the scheme is wrong", false},
		{"url: /host/, " + page + "{css: h1}", "--origin=http://other.example", "the host other.example may be wrong", false},
		{"url: /missing, " + page + "{css: h1}", "", "answered 404", false},
	} {
		file := fileHolding(t, []byte("upstream: "+app+"\npreserveHost: true\nwrites: approval\ncaller: {name: app, whoami: {"+c.whoami+"}}"))
		run := map[bool]func(*testing.T, *exec.Cmd) string{true: succeeds, false: fails}[c.good]
		said := run(t, settings{}.command(t, append([]string{"rules", "check", file, "--online"}, strings.Fields(c.flags)...)...))
		contains(t, said, c.says)
		lacks(t, said, "sid=dana")
	}
}

func TestSignedOutBrowserIsSentToTheAppsSignIn(t *testing.T) {
	t.Parallel()
	s, app := start(t), listening(t, http.HandlerFunc(signedInPages))
	asked := func(more string, parts ...part) answer {
		_, got := send(t, proxyFor(s, "upstream: "+app+"\ndefault: public\nwrites: approval\n"+
			"caller: {name: app, whoami: {url: /admin/, send: Cookie, cookie: sid, subject: {css: h1}}"+more+"}"), "POST /admin/", parts...)
		return got
	}
	navigating := header{"Sec-Fetch-Mode", "navigate"}
	equal(t, asked(", signIn: /login", navigating).is("303").header.Get("Location"), "/login")
	contains(t, asked("", navigating).is("401").body, "<h1>Sign in first</h1>")
	asked(", signIn: /login").is("401 invalid_token")
}

func TestOtherWaysToSignInAreRemovedOrRefused(t *testing.T) {
	forEachWayToAShop(t, func(t *testing.T, by way) {
		f := openShop(t, by, "caller: {name: shop, "+shopJWT+", credentials: {params: [u, p], headers: [X-Api-Key]}}")
		dana, _ := f.customer("dana")
		f.ask(dana, "POST /transfers?U=lee", dana.fresh()).is("400 malformed_request")
		f.ask(dana, "POST /transfers", raw("a=1&p=sesame"), asForm, dana.fresh()).is("400 malformed_request")
		f.ask(dana, "POST /transfers", obj{"u": "lee"}, dana.fresh()).is("400 malformed_request")
		for _, kind := range []string{"text/plain", "image/png", asForm[1], ""} { // Some servers parse JSON whatever its type.
			f.ask(dana, "POST /transfers", raw(` {"u":"lee"} and more`), header{"Content-Type", kind}, dana.fresh()).is("400 malformed_request")
		}
		f.ask(dana, "POST /transfers", obj{"pad": strings.Repeat("a", 1<<20), "u": "lee"}, dana.fresh()).is("413 request_too_large")
		f.ask(dana, "POST /transfers", raw("{\"a\":1}\n{\"a\":2}"), header{"Content-Type", "application/x-ndjson"}, dana.fresh()).is("200")
		got := f.ask(dana, "POST /transfers", header{"X_Api_Key", "lees-key"}, dana.fresh())
		contains(t, "200, or 400 malformed_request", got.outcome())
		lacks(t, got.body, "lees-key")
		f.ask(dana, "POST /transfers?up=1", dana.fresh()).is("200")
	})
}

func TestWhoamiIsToldNoSchemeThatNobodyGave(t *testing.T) {
	t.Parallel()
	app := listening(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.SetCookie(w, &http.Cookie{Name: "sid", Value: "new", Path: "/shop", Secure: true, HttpOnly: true, SameSite: http.SameSiteLaxMode})
		fmt.Fprintf(w, `{"id": "by-%s"}`, r.Header.Get("X-Forwarded-Proto"))
	}))
	s := start(t, ruledBy(app+"/shop", "\ncaller: {name: app, whoami: {url: /me, send: Cookie, cookie: sid, subject: /id}}"))
	question := []part{header{"X-Forwarded-Method", "GET"}, header{"X-Forwarded-Uri", "/"}, header{"Cookie", "sid=old"}}
	equal(t, s.call("GET /forward-auth", question...).is("200").header.Get("X-Auth-User-Id"), "app:by-")
	equal(t, s.call("GET /forward-auth", append(question, header{"X-Forwarded-Proto", "https"})...).is("200").header.Get("X-Auth-User-Id"), "app:by-https")
	_, proxied := send(t, byProxy(s, nil), "GET /", question[2])
	contains(t, proxied.is("200").header.Get("Set-Cookie"), "sid=new; Path=/;")
}
