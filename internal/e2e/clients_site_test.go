//go:build clients

package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
)

// site is a web app behind its recipe, with two users. Dana may do anything in
// the app. Lee may do little, so what only Dana may do shows whose request the app saw.
type site struct {
	followed
	browser   browser
	direct    string
	dana, lee *user
}

// followSite starts the gateway before an app. The recipe's caller has the recipe's name.
func followSite(t *testing.T, name, upstream, direct string, replacements ...string) site {
	f := followRecipe(t, name, append(replacements, upstream, direct)...)
	return site{f, openBrowser(t, 1280, 900), direct, f.withPasskey(name + ":dana"), f.withPasskey(name + ":lee")}
}

func withCookies(cookies ...string) header { return header{"Cookie", strings.Join(cookies, "; ")} }

// request sends a request through the gateway. A raw body is a form.
func (s site) request(route string, parts ...part) answer {
	s.t.Helper()
	return sendToSite(s.t, s.proxy, route, parts...)
}

// bypass sends a request straight to the app, to show what the app would have made of it.
func (s site) bypass(route string, parts ...part) answer {
	s.t.Helper()
	return sendToSite(s.t, s.direct, route, parts...)
}

func sendToSite(t *testing.T, url, route string, parts ...part) answer {
	t.Helper()
	var typed []part
	for _, p := range parts {
		typed = append(typed, p)
		if _, isRaw := p.(raw); isRaw {
			typed = append(typed, asForm)
		}
	}
	_, got := send(t, url, route, typed...)
	return got
}

// challenged requires that a request is asked for proof, and returns its link.
func (s site) challenged(route string, parts ...part) (link string) {
	s.t.Helper()
	return s.request(route, parts...).is("403 otp_required").str("approveUrl")
}

// needsProof requires that a request is asked for proof. It declines the link, since only a few may wait at once.
func (s site) needsProof(route string, parts ...part) {
	s.t.Helper()
	s.call("POST " + linkPath(s.challenged(route, parts...)) + "/decline").is("200")
}

// approvedBy has a user approve a request, and returns the answer to sending it again.
func (s site) approvedBy(u *user, route string, parts ...part) answer {
	s.t.Helper()
	u.approveByPasskey(s.challenged(route, parts...))
	return s.request(route, parts...)
}

func (s site) visit(path string) {
	s.t.Helper()
	s.browser.do(chromedp.Navigate(s.proxy + path))
}

func (s site) evaluate(script string) string {
	s.t.Helper()
	text, err := chromedp.Run(s.browser.ctx, chromedp.Evaluate[string](script))
	check(s.t, err)
	return text
}

// awaitElement waits for a page that has an element, and whose scripts have run.
func (s site) awaitElement(css string) {
	s.t.Helper()
	s.browser.awaitScript(fmt.Sprintf(`document.readyState === "complete" && document.querySelector(%q)`, css))
}

// press clicks an element by script, since these pages move their buttons about as they load.
func (s site) press(css string) {
	s.t.Helper()
	s.awaitElement(css)
	s.evaluate(fmt.Sprintf(`setTimeout(() => document.querySelector(%q).click()), ""`, css))
}

// awaitApprovalPage waits for the browser to be led to an approval that shows some words, and returns its link.
func (s site) awaitApprovalPage(words string) (link string) {
	s.t.Helper()
	s.browser.awaitScript(fmt.Sprintf(`location.pathname === "/approve" && document.body.textContent.includes(%q)`, words))
	return s.evaluate(`performance.getEntriesByType("navigation")[0].name`) // The page takes the key out of the address bar.
}

// approveAndReturn approves a link with a passkey, and takes the browser back to the app as the page would.
func (s site) approveAndReturn(u *user, link string) {
	s.t.Helper()
	s.browser.do(chromedp.Navigate(u.approveByPasskey(link).str("returnUrl")))
}

// cookie returns the browser's cookie with a name, as name=value.
func (s site) cookie(name string) string {
	s.t.Helper()
	for _, k := range must(chromedp.Call(s.browser.ctx, network.GetCookies, network.GetCookiesParams{})).Cookies {
		if k.Name == name {
			return name + "=" + k.Value
		}
	}
	s.t.Fatalf("the page has no cookie %s", name)
	return ""
}

// forgetCookies signs the browser out, and leaves its session alive for whoever has copied the cookies.
func (s site) forgetCookies() {
	must(chromedp.Call(s.browser.ctx, network.ClearBrowserCookies, struct{}{}))
}

// checksOnline requires that rules check --online finds whose a credential is, and that the file is closed.
func (s site) checksOnline(credential header, caller string) {
	s.t.Helper()
	file := writeIn(s.t, s.t.TempDir(), "credential", credential[0]+": "+credential[1])
	said := succeeds(s.t, s.env.command(s.t, "rules", "check", s.env["RULES"], "--online", "--token-file", file, "--origin", s.proxy))
	contains(s.t, said, "the credential belongs to "+caller, "The file is closed")
}

// groupIn returns the first group of a pattern that must be in a text.
func groupIn(t *testing.T, text, pattern string) string {
	t.Helper()
	found := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if found == nil {
		t.Fatalf("%s is not in:\n%.2000s", pattern, text)
	}
	return found[1]
}
