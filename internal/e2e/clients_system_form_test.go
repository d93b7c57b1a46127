//go:build clients

package e2e

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// awaitScript waits for a condition in JavaScript to hold, on whatever page the browser has come to.
func (b browser) awaitScript(condition string) {
	b.t.Helper()
	eventually(b.t, condition, func() bool {
		holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")")) // It fails between two pages.
		return holds
	})
}

func (b browser) awaitWords(words string) {
	b.t.Helper()
	b.awaitScript(fmt.Sprintf("document.body.innerText.includes(%q)", words))
}

// approveByCode acts on the approval page, once that shows a summary.
func (b browser) approveByCode(u *user, summary string) {
	b.t.Helper()
	b.awaitWords(summary)
	b.fill("[name=code]", u.codeAt(1))
	b.click("#approve")
}

// formSystem is an app on express-session, the gateway before it, and a browser.
type formSystem struct {
	followed
	browser browser
	direct  string
}

// got requires all that the app has done with forms.
func (f formSystem) got(forms ...string) {
	f.t.Helper()
	_, told := send(f.t, f.direct, "GET /forms")
	equal(f.t, told.is("200").strings("forms"), forms)
}

func (f formSystem) signInAs(name string) {
	f.browser.do(chromedp.Navigate(f.proxy + "/login"))
	f.browser.fill("[name=name]", name)
	f.browser.fill("[name=password]", "sesame")
	f.browser.click("#login")
	f.browser.awaitWords("Delete account")
}

// postOverHTTP posts the form in a session of its own, and returns that session's cookie and the link.
func (f formSystem) postOverHTTP(name string) (cookie header, link string) {
	form := header{"Content-Type", "application/x-www-form-urlencoded"}
	_, got := send(f.t, f.proxy, "POST /login", raw("password=sesame&name="+name), form)
	cookie[0] = "Cookie"
	cookie[1], _, _ = strings.Cut(got.is("303").header.Get("Set-Cookie"), ";")
	_, got = send(f.t, f.proxy, "GET /account", cookie)
	token := regexp.MustCompile(`value="(.*?)"`).FindStringSubmatch(got.is("200").body)[1]
	_, got = send(f.t, f.proxy, "POST /account/delete", raw("reason=bored&_csrf="+token), form, cookie, header{"Origin", f.proxy}, header{"Accept", "text/html"})
	return cookie, printedLinkIn(f.t, got.is("403").body)
}

func TestClientFormLeadsToTheApprovalAndBackToTheAppsAnswer(t *testing.T) {
	t.Parallel()
	direct := launch(t, systemScript("form-app.mjs")).await(t, `at (http://\S+)/\n`)
	f := formSystem{followRecipe(t, "form", "http://127.0.0.1:3000", direct), openBrowser(t, 800, 900), direct}
	b, dana, lee := f.browser, f.withApp("app:dana"), f.withPasskey("app:lee")

	// Another site's form is not led to the approval, and if it is approved anyway, the app still sees where it came from.
	elsewhere := strings.Replace(listening(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/account/delete"><input name="_csrf" value="guess"><button id="win">Win</button></form>`, f.proxy)
	})), "127.0.0.1", "localhost", 1)
	f.signInAs("lee") // Chromium sends a cookie that has no SameSite with such a form for its first two minutes.
	b.do(chromedp.Navigate(elsewhere))
	b.click("#win")
	b.awaitWords("Nothing has happened yet")
	back := lee.approveByPasskey(must(chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.querySelector("a").href`)))).str("returnUrl")
	b.awaitScript(`location.pathname === "/account/delete"`)
	f.got()
	b.do(chromedp.Navigate(back))
	b.awaitWords("Forged form")
	forged := "refused from " + elsewhere + ", cross-site"
	f.got(forged)

	// An approved form is for the session that posted it: not for the same person's other one, nor another person's.
	cookie, link := f.postOverHTTP("lee")
	back = lee.approveByPasskey(link).str("returnUrl")
	for _, name := range []string{"lee", "dana"} {
		f.signInAs(name)
		b.do(chromedp.Navigate(back))
		b.awaitWords("This approval is over")
	}
	f.got(forged)
	equal(t, inParallel(4, func(int) answer {
		_, got := send(t, back, "GET ", cookie)
		return got
	})["200"], 1)
	f.got(forged, "deleted lee: bored")

	_, unnamed := send(t, f.proxy, "POST /account/email", raw("email=lee%40example.com"), asForm, cookie)
	unnamed.is("403 otp_required")

	b.do(chromedp.Navigate(f.proxy + "/account"))
	b.fill("[name=reason]", "tea & 100% cake")
	b.click("#delete")
	b.awaitWords("Delete your account")
	f.got(forged, "deleted lee: bored")
	b.approveByCode(dana, "Delete your account")
	b.awaitWords("Goodbye, dana")
	b.do(chromedp.Reload())
	b.awaitWords("This approval is over")
	f.got(forged, "deleted lee: bored", "deleted dana: tea & 100% cake")
}
