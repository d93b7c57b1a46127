package caller

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"strings"
	"testing"
)

// passwords knows Ann's password, and takes a token as anybody's.
func passwords(w http.ResponseWriter, r *http.Request) {
	if user, password, _ := r.BasicAuth(); user+":"+password != "ann:sesame" && password != "token" && user != "token" {
		w.WriteHeader(http.StatusUnauthorized)
	} else {
		w.WriteHeader(http.StatusNoContent)
	}
}

func TestBasicNameCountsOnlyIfTheNameWasChecked(t *testing.T) {
	byName, fixed := listOf(t, "{name: a, whoami: {url: /ping, subject: {from: basic}}}", passwords), listOf(t, "{name: a, whoami: {url: /ping, subject: {fixed: ops}}}", passwords)
	for pair, want := range map[string][2]string{
		"ann:sesame": {"a:ann", "a:ops"}, "ann:wrong": {"nobody", "nobody"}, "eve:token": {"nobody", "a:ops"}, "token:": {"nobody", "a:ops"},
	} {
		first, _ := named(t, byName, basic(pair))
		if second, _ := named(t, fixed, basic(pair)); [2]string{first, second} != want {
			t.Errorf("%s: got %s and %s", pair, first, second)
		}
	}
	if warnings := fixed.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "the one caller ops") {
		t.Errorf("got %q", warnings)
	}
}

func TestWhoamiCanPostAndComesAsTheRequestDid(t *testing.T) {
	c := listOf(t, `{name: a, whoami: {url: /graphql, method: POST, body: {query: "{ me }"}, subject: /data/me}}`, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"data": {"me": %q}}`, fmt.Sprint(r.Method, " ", r.Host, " ", r.Header["X-Forwarded-Proto"], r.Header["Content-Type"], " ", string(must(io.ReadAll(r.Body)))))
	})[0]
	r := bearer("x")
	r.Via = &Via{Host: "app.example", Header: headers("X-Forwarded-Proto: https")}
	if got := accepted(t, c, r).Subject; got != `POST app.example [https] [application/json] {"query":"{ me }"}` {
		t.Errorf("got %s", got)
	}
}

func inPage(t *testing.T, subject, contentType, page string) string {
	who, _ := named(t, listOf(t, "{name: a, whoami: {url: /admin, subject: "+subject+"}}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		_, _ = io.WriteString(w, page)
	}), "Authorization: Bearer x")
	return who
}

func TestSubjectIsTheOneElementThatMatches(t *testing.T) {
	const text, attribute = `{css: "#tools strong"}`, `{css: "table > tbody a[href]", attribute: data-User}`
	for _, c := range []struct{ subject, charset, page, want string }{
		{text, "", "<div id=tools>Hi, <STRONG>\n  d&amp;<i>a</i>\n</strong>", "a:d&a"},
		{text, "", strings.Repeat(" ", 300<<10) + "<p id=tools><strong>Zoë", "a:Zoë"},
		{text, "; charset=windows-1251", "<p id=tools><strong>\xce\xeb\xff", "a:Оля"},
		{text, "", "<meta charset=windows-1251><p id=tools><strong>\xce\xeb\xff", "a:Оля"},
		{text, "", "<p id=tools><strong>ann</strong><strong>bob</strong>", "nobody"},
		{text, "", `<script>"<p id=tools><strong>ann"</script><!-- <p id=tools><strong>bob -->`, "nobody"},
		{text, "", "<p id=tools><strong> </strong>", "nobody"},
		{attribute, "", "<table><tr><td><a href=/ data-user=7>Ann</a></table>", "a:7"},
		{attribute, "", "<table><tr><td><a href=/>Ann</a></table>", "nobody"},
	} {
		if got := inPage(t, c.subject, "text/html"+c.charset, c.page); got != c.want {
			t.Errorf("%.80q: got %s", c.page, got)
		}
	}
}

func numbered(format string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func TestNoPageTakesMuchMemory(t *testing.T) {
	const user, most = "<h1>ann</h1>", 96 << 20 // allocated in all, garbage included
	for name, c := range map[string]struct{ page, want string }{
		"large":             {user + strings.Repeat("a", 20<<20), "down"},
		"deep":              {user + strings.Repeat("<div>", 600), "down"},
		"many tags":         {user + strings.Repeat("<br>", maxPageTags), "down"},
		"many attributes":   {user + "<p" + strings.Repeat(" a", 900_000) + ">", "down"},
		"odd attributes":    {user + "<p" + strings.Repeat(" \x01", 900_000) + ">", "down"},
		"many bodies":       {user + "<body" + numbered(" a%d", 10_000) + ">" + strings.Repeat("<body x>", 5000), "down"},
		"within the limits": {user + strings.Repeat("<img a b c>"+strings.Repeat("x", 30), maxPageTags-10), "a:ann"},
		"left open":         {user + "<p>" + numbered("<b id=%d>", 400) + strings.Repeat("<p>x", 40_000), "a:ann"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		got := inPage(t, "{css: h1}", "text/html", c.page)
		runtime.ReadMemStats(&after)
		// The stand-in's own copies of the page are counted too.
		if allocated := int(after.TotalAlloc-before.TotalAlloc) - 2*len(c.page); got != c.want || allocated > most {
			t.Errorf("%s: got %s, with %d MiB", name, got, allocated>>20)
		} else {
			t.Logf("%s: %d MiB", name, allocated>>20)
		}
	}
}

func TestNoPageIsParsedForAClientThatHasLeft(t *testing.T) {
	ctx, leave := context.WithCancel(t.Context())
	leave()
	if _, err := parsePage(ctx, []byte("<h1>ann</h1>"), ""); err == nil || !strings.Contains(err.Error(), "too long") {
		t.Errorf("got %v", err)
	}
}

func FuzzPage(f *testing.F) {
	f.Add("<p id=tools><STRONG/>a</strong ><svg><style><b>", "text/html; charset=utf-16")
	f.Fuzz(func(t *testing.T, text, contentType string) {
		page, err := parsePage(t.Context(), []byte(text), contentType)
		if err != nil {
			return
		}
		nodes := 0
		for range page.Descendants() {
			nodes++
		}
		if nodes > 4+2*len(text) {
			t.Fatalf("%d bytes made %d nodes", len(text), nodes)
		}
	})
}
