package e2e

import (
	"slices"
	"strings"
	"testing"
)

const openLinks = `
links: true
rules:
  - {route: POST /transfers, require: approval}
  - {route: GET /reports, require: step-up, within: 30s}
  - {route: POST /billing, require: step-up, within: 24h}
  - {route: POST /keys, require: step-up, within: 5m, window: keys}
  - {route: "DELETE /api/queues/{vhost}/{name}", require: approval, describe: "Delete the queue {path.name}"}
  - {route: "DELETE /items/{id}", require: approval}
  - {route: DELETE /items/e, require: approval, wait: 1m}
  - {route: DELETE /boxes/e, require: approval, wait: 1m}
  - {route: "DELETE /boxes/{id}", require: approval}
`

// returnURLFor returns where the page would lead a browser that has posted a form to a host.
func (f front) returnURLFor(u *user, host string, parts ...part) string {
	f.t.Helper()
	l := u.linkMadeBy(func() {
		f.ask(u, "POST /transfers", append(parts, raw("amount=5"), asForm, header{"Accept", "text/html"}, header{"Host", host})...).is("403")
	})
	defer f.decide(l, "decline")
	return f.view(l).str("returnUrl")
}

// isHeldUntilApproved requires that a request waits, and passes once its link is approved.
func (f front) isHeldUntilApproved(u *user, route string) {
	f.t.Helper()
	before, answered := u.waitingLinks(), make(chan string, 1)
	go func() {
		_, got := send(f.t, f.address, route, bearer(u.token))
		answered <- got.outcome()
	}()
	eventually(f.t, "the request to be held or answered", func() bool {
		for l := range u.waitingLinks() {
			if !before[l] && f.view(l).json["held"] == true {
				u.approve(l)
				return true
			}
		}
		return len(answered) > 0
	})
	equal(f.t, <-answered, "200")
}

func TestOpenFileWithLinksTellsThePersonTheTruth(t *testing.T) {
	t.Parallel()
	secure := header{"X-Forwarded-Proto", "https"}
	env := settings{"PUBLIC_URL": "https://auth.example.com", "CORS_ORIGINS": "https://shop.partner.test", "TRUSTED_PROXIES": "127.0.0.1"}
	guardOpenly(t, openLinks, env).holdsAll(t, openGuards{
		"a link says all that approving opens": func(t *testing.T, f front, u *user) {
			l := f.ask(u, "GET /reports").link()
			equal(t, f.view(l).json["windowSeconds"], 86400.0)
			equal(t, slices.Sorted(slices.Values(f.view(l).strings("windowRoutes"))), []string{"GET /reports", "POST /billing"})
			u.approve(l)
			f.ask(u, "POST /billing").is("200")
			f.ask(u, "POST /keys").is("401 otp_required")
		},
		"a link claims no window but its own": func(t *testing.T, f front, u *user) {
			named, none := f.view(f.ask(u, "POST /keys").link()), f.view(f.ask(u, "POST /transfers").link())
			equal(t, named.json["windowSeconds"], 300.0)
			lacks(t, named.body+none.body, "/billing", "/reports", "86400")
		},
		"a return does not follow a forged host": func(t *testing.T, f front, u *user) {
			for _, host := range []string{"evil.test", "example.com.evil.test", "notexample.com", "other.partner.test"} {
				equal(t, f.returnURLFor(u, host, secure), "")
			}
		},
		"a return leads to the app": func(t *testing.T, f front, u *user) {
			contains(t, f.returnURLFor(u, strings.TrimPrefix(f.address, "http://")), f.address+"/transfers?")
			for _, host := range []string{"app.example.com", "shop.partner.test"} {
				contains(t, f.returnURLFor(u, host, secure), "https://"+host+"/transfers?")
			}
		},
		"an encoded slash keeps its summary": func(t *testing.T, f front, u *user) {
			shown := f.view(f.ask(u, "DELETE /api/queues/%2F/jobs").link())
			equal(t, []any{shown.str("summary"), shown.json["doubtful"]}, []any{"Delete the queue jobs", false})
		},
		"a path that may lead to another rule loses its summary": func(t *testing.T, f front, u *user) {
			shown := f.view(f.ask(u, "DELETE /api/queues/..%2F..%2Fitems/7").link())
			equal(t, shown.json["doubtful"], true)
			lacks(t, shown.str("summary"), "Delete the queue")
		},
		"a rule holds a request after a wider rule": func(_ *testing.T, f front, u *user) {
			f.isHeldUntilApproved(u, "DELETE /items/e")
		},
		"a rule holds a request before a wider rule": func(_ *testing.T, f front, u *user) {
			f.isHeldUntilApproved(u, "DELETE /boxes/e")
			f.ask(u, "DELETE /boxes/f").is("401 otp_required")
		},
		"an unspent Npm-Otp does not reach the upstream": func(t *testing.T, f front, u *user) {
			lacks(t, f.ask(u, "PUT /kit", header{"Npm-Otp", "unspent"}).is("200").body, "unspent")
			lacks(t, f.ask(nil, "GET /kit", header{"Npm-Otp", "unspent"}).is("200").body, "unspent")
		},
		"beside X-2FA, Npm-Otp is the upstream's own": func(t *testing.T, f front, u *user) {
			contains(t, f.ask(u, "POST /transfers", header{"Npm-Otp", "its-own"}, u.approved("POST /transfers", "")).is("200").body, "its-own")
		},
		"a path without a trusted proxy's prefix needs its proof": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /shop/transfers", header{"X-Forwarded-Prefix", "/shop"}).is("401 otp_required")
		},
		"a trusted proxy's prefix reaches the upstream": func(t *testing.T, f front, u *user) {
			contains(t, f.ask(u, "POST /notes", header{"X-Forwarded-Prefix", "/shop"}).is("200").body, `"X-Forwarded-Prefix":["/shop"]`)
		},
	})
}
