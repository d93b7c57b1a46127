//go:build clients

package e2e

import (
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestClientPagesAndDocsWorkUnderAPath(t *testing.T) {
	t.Parallel()
	// The host serves Stepgate under /auth, and nothing else.
	host := http.NewServeMux()
	public := strings.Replace(listening(t, host), "127.0.0.1", "localhost", 1) + "/auth"
	d := deploy(t, settings{"PUBLIC_URL": public})
	host.Handle("/auth/", http.StripPrefix("/auth", httputil.NewSingleHostReverseProxy(must(url.Parse(d.url)))))
	dana, p := d.dana(), newPerson(t)

	p.visit(public + "/account")
	p.signIn(dana.email, goodPassword)
	p.press("#add-passkey")
	p.press("#prompt-switch")
	p.enter("#prompt", "code", dana.recovery[0])
	p.shows(".good", "passkey is added")
	link := d.refusedCurl(dana, "/transfers", payLeeChen)
	contains(t, link, public+"/approve#")
	p.approveWithPasskey(link)
	equal(t, d.curl(dana, "/transfers", payLeeChen).str("body"), payLeeChen)

	b := openBrowser(t, 1200, 900)
	b.do(chromedp.Navigate(public + "/docs/"))
	b.awaitScript("document.querySelector('.opblock') !== null")
	equal(t, b.execute("getSite", "200", nil).str("productName"), "Acme Pay")
}
