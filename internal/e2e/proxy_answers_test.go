package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/internal/server"
)

// answersAsTold is an upstream that sends the headers in a request's Answer-With, with HOST replaced by its own, and no others.
func answersAsTold(w http.ResponseWriter, r *http.Request) {
	told := w.Header()
	told["Content-Type"] = nil
	_ = json.Unmarshal([]byte(strings.ReplaceAll(r.Header.Get("Answer-With"), "HOST", r.Host)), &told)
	fmt.Fprint(w, "<html><script>alert(1)</script>")
}

func answerWith(h http.Header) header { return header{"Answer-With", string(must(json.Marshal(h)))} }

func TestProxyAddsAndRepeatsNothingThatChangesAnAnswer(t *testing.T) {
	t.Parallel()
	proxy := proxyFor(start(t), "default: public\nupstream: "+listening(t, http.HandlerFunc(answersAsTold)),
		func(c *server.Config) { c.CORSOrigins = []string{pageOrigin} })
	for _, sent := range []http.Header{
		{"X-Content-Type-Options": {"nosniff"}, "Content-Type": nil},
		{"Content-Type": {"text/plain"}},
		{"X-Request-Id": {"the-apps-own"}},
		{"Vary": {"Origin"}},
		{"Access-Control-Allow-Origin": {pageOrigin}, "Access-Control-Allow-Credentials": {"true"}},
	} {
		_, got := send(t, proxy, "GET /", answerWith(sent), header{"Origin", pageOrigin})
		for name, values := range sent {
			equal(t, got.is("200").header[name], values)
		}
	}
	// Lists add up, so that neither side's promise to caches and scripts is lost.
	_, got := send(t, proxy, "GET /", answerWith(http.Header{"Vary": {"Cookie"}}), header{"Origin", pageOrigin})
	equal(t, got.header["Vary"], []string{"Origin", "Cookie"})
}

func TestUpstreamsAddressIsMendedInEveryHeader(t *testing.T) {
	t.Parallel()
	s, api := start(t), listening(t, http.HandlerFunc(answersAsTold))
	proxies := map[string]string{}
	for _, base := range []string{"", "/shop", "/eu/shop"} {
		proxies[base] = proxyFor(s, "default: public\nupstream: "+api+base)
	}
	const same = ""
	for _, c := range []struct{ base, name, sent, want string }{
		{"/shop", "Set-Cookie", "a=1; Path=/shop", "a=1; Path=/"},
		{"/shop", "Set-Cookie", "a=/shop;path = /shop/cart/; Partitioned", "a=/shop; Path=/cart/; Partitioned"},
		{"/shop", "Set-Cookie", "path=/shop; Path=/shopping", same},
		{"/shop", "Set-Cookie", "next=http://HOST/shop/a; Path=/", same},
		{"/eu/shop", "Set-Cookie", "a=1; Path=/eu", "a=1; Path=/"},
		{"", "Set-Cookie", "a=1; Domain=127.0.0.1; Path=/shop", "a=1; Path=/shop"},
		{"", "Set-Cookie", "a=1; Domain=.example.com", same},
		{"/shop", "Refresh", "5; url=/shop/done", "5; url=/done"},
		{"/shop", "Refresh", "0;URL='http://HOST/shop'", "0;URL='http://api.example.com/'"},
		{"", "Etag", `"http://HOST/a"`, same},
		{"", "X-Amz-Meta-Source-Url", "http://HOST/a", same},
		{"/shop", "Link", `</shop/a,b>; rel=preload, <http://HOST/shop/p{?n}>; rel="next"`, `</a,b>; rel=preload, <http://api.example.com/p{?n}>; rel="next"`},
		{"/shop", "Operation-Location", "/shop/jobs/1", "/jobs/1"},
		{"/shop", "Location", `/shop/\example.org`, `http://api.example.com/\example.org`},
		{"", "Www-Authenticate", `Bearer realm="http://HOST/token",service="a"`, `Bearer realm="http://api.example.com/token",service="a"`},
		{"", "Content-Security-Policy", "img-src http://HOST; default-src 'self'", "img-src http://api.example.com; default-src 'self'"},
		{"", "X-Docs", "https://example.org/?from=http://HOST/a", same},
		{"", "Access-Control-Allow-Origin", "http://HOST", same},
		{"/shop", "X-Sendfile", "/shop/a.pdf", same},
	} {
		if c.want == same {
			c.want = strings.ReplaceAll(c.sent, "HOST", strings.TrimPrefix(api, "http://"))
		}
		_, got := send(t, proxies[c.base], "GET /", header{"Host", "api.example.com"}, answerWith(http.Header{c.name: {c.sent, c.sent}}))
		equal(t, got.is("200").header[c.name], []string{c.want, c.want})
	}
}

func TestUpgradeThatCannotBeCarriedIsRefusedUnlessItIsOnlyAnOffer(t *testing.T) {
	t.Parallel()
	f, upgrade := protect(t, byProxy), header{"Connection", "keep-alive, Upgrade"}
	for _, protocol := range []string{"SPDY/3.1", "tcp", "h2c, SPDY/3.1"} {
		contains(t, f.ask(nil, "GET /health", upgrade, header{"Upgrade", protocol}).is("403 upgrade_refused").str("detail"), "WebSocket")
	}
	for _, offer := range []string{"h2c", "H2C, TLS/1.2", "HTTP/2.0"} {
		lacks(t, f.ask(nil, "GET /health", upgrade, header{"Upgrade", offer}).is("200").body, "Upgrade")
	}
	contains(t, f.ask(nil, "GET /health", upgrade, header{"Upgrade", "h2c, WebSocket"}).is("200").body, `"Upgrade":["websocket"]`)
}

func TestStartNamesTheSettingThatLetsScriptsReadAChallenge(t *testing.T) {
	t.Parallel()
	env := external(t).and("RULES", fileHolding(t, []byte("passPreflights: true")))
	_, unset := env.serve(t)
	contains(t, unset.output.String(), "passPreflights", "STEPGATE_CORS_ORIGINS")
	_, set := env.and("CORS_ORIGINS", pageOrigin).serve(t)
	lacks(t, set.output.String(), "STEPGATE_CORS_ORIGINS")
}
