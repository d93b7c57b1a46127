package e2e

import (
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stepgate/stepgate/api/guard"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/server"
)

// upstream is an API that does anything for anyone, and says what it got.
type upstream struct{ calls atomic.Int64 }

func (u *upstream) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	u.calls.Add(1)
	body := must(io.ReadAll(r.Body))
	got := obj{"target": r.RequestURI, "body": string(body), "user": r.Header.Get("X-Auth-User-Id"), "email": r.Header.Get("X-Auth-Email"), "amr": r.Header.Get("X-Auth-Amr")}
	if id, ok := guard.IdentityFrom(r.Context()); ok {
		got["user"], got["email"], got["amr"] = id.UserID, id.Email, strings.Join(id.Methods, " ")
	}
	got["headers"] = []http.Header{r.Header, r.Trailer}
	_ = json.NewEncoder(w).Encode(got)
}

func listening(t *testing.T, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

// guarding loads an open file, for an upstream at a URL.
func guarding(upstreamURL string) setting {
	return func(c *server.Config) {
		c.Rules = must(rules.Load("testdata/open-rules.yaml"))
		c.Rules.Upstream = must(url.Parse(upstreamURL))
	}
}

// way puts something in front of an API that asks s, and returns its URL.
type way func(s *service, api http.Handler) string

func byProxy(s *service, _ http.Handler) string { return listening(s.t, s.replica.API.ProxyHandler()) }

func byGuard(s *service, api http.Handler) string { return listening(s.t, guard.New(s.url).Rules(api)) }

// front is a protected API as its users meet it.
type front struct {
	*service
	wire     *wire
	upstream *upstream
	address  string
}

func protect(t *testing.T, by way, settings ...setting) front {
	f := front{upstream: &upstream{}}
	f.service, f.wire = start(t).wired(append(settings, guarding(listening(t, f.upstream)))...)
	f.address = by(f.service, f.upstream)
	return f
}

// exactly sends a target as it is written, which net/url would tidy.
type exactly string

func (e exactly) addTo(r *http.Request) {
	if r.URL.Opaque = string(e); strings.HasPrefix(r.URL.Opaque, "//") {
		r.URL.Opaque, r.URL.Path = "", string(e)
	}
}

// ask also checks that the upstream was called if, and only if, the answer is a 200.
func (f front) ask(u *user, route string, parts ...part) answer {
	f.t.Helper()
	method, target, _ := strings.Cut(route, " ")
	parts = append(parts, exactly(target))
	if u != nil {
		parts = append(parts, bearer(u.token))
	}
	before := f.upstream.calls.Load()
	_, got := send(f.t, f.address, method+" /", parts...)
	if called := f.upstream.calls.Load() > before; called != (got.status == http.StatusOK) {
		f.t.Errorf("%s: answered %s, and the upstream was called: %v", route, got.outcome(), called)
	}
	return got
}

// keepsThePromises is what every way in must do.
func keepsThePromises(t *testing.T, by way) {
	f := protect(t, by)
	u := f.enrolled().signIn()
	forged := []part{header{"X-Auth-User-Id", "forged"}, header{"X-Auth-Email", "forged"}, header{"X-Auth-Amr", "forged"}}
	public := f.ask(nil, "GET /health", forged...).is("200")
	lacks(t, public.body, "forged")
	equal(t, public.str("user"), "")
	f.ask(nil, "GET /accounts", forged...).is("401 invalid_token")
	read := f.ask(u, "GET /accounts?a=b;c&d=%zz", forged...).is("200")
	lacks(t, read.body, "forged")
	equal(t, []string{read.str("user"), read.str("email"), read.str("amr"), read.str("target")},
		[]string{u.profile().str("id"), u.email, "pwd", "/accounts?a=b;c&d=%zz"})
	lacks(t, f.ask(u, "GET /accounts", header{"X_Auth_User_Id", "forged"}, header{"X.Auth.Email", "forged"}).body, "forged")

	equal(t, f.ask(u, "GET /accounts", header{"Connection", "X-Auth-User-Id"}).is("200").str("user"), read.str("user"))
	contains(t, f.ask(u, "GET /accounts", header{"X-Auth-Token", "its-own"}).is("200").body, "its-own")

	f.ask(f.signUp(), "POST /transfers").is("403 mfa_not_enabled")
	contains(t, f.ask(u, "POST /transfers").is("401 otp_required").header.Get("WWW-Authenticate"), "insufficient_user_authentication")
	code := u.fresh()
	passed := f.ask(u, "POST /transfers", code, raw(sum10)).is("200")
	equal(t, []string{passed.str("body"), passed.str("amr")}, []string{sum10, "pwd otp mfa"})
	lacks(t, strings.ToLower(passed.body), "x-2fa")
	equal(t, f.ask(u, "POST /transfers", code).is("401 otp_reused").header.Get("Retry-After"), "30")
	u.setBalance("1", code).is("401 otp_reused")
	equal(t, strings.TrimSuffix(u.call("GET /me/events").items()[0].str("detail"), ", as reported by 127.0.0.1"), "POST /transfers, by code")
	f.ask(u, "POST /transfers", u.approved("POST /transfers", "")).is("200")

	for _, route := range []string{
		"POST /TRANSFERS", "POST /transfers/", "POST //transfers", "POST /a/../transfers", "POST /%74ransfers", "POST /transfers;a=b",
		"POST /transfers.json", "GET /transfers?_method=POST", "GET /health/../admin", "GET /health/%2e%2e/admin/x",
	} {
		f.ask(u, route, header{"X-Auth-Require", "public"}, header{"X-Forwarded-Uri", "/health"}, header{"X-Forwarded-Method", "GET"}).is("401 otp_required")
	}
	f.ask(u, "HEAD /admin/users").is("401")
	f.ask(u, "PUT /transfers", header{"X-HTTP-Method-Override", "POST"}).is("401 otp_required")
	f.ask(nil, "OPTIONS /admin/users", header{"Origin", pageOrigin}, header{"Access-Control-Request-Method", "GET"}).is("401 invalid_token")

	f.ask(u, "GET /admin/users", u.fresh()).is("200")
	f.ask(u, "DELETE /admin/users/1").is("200")
	f.ask(u, "POST /transfers").is("401 otp_required")
	f.clock.advance(5 * time.Minute)
	f.ask(u, "GET /admin/users").is("401 otp_required")

	for range 5 {
		f.ask(u, "POST /transfers", u.wrong()).is("401 otp_invalid")
	}
	equal(t, f.ask(u, "POST /transfers", u.wrong()).is("429 too_many_attempts").header.Get("Retry-After"), "30")
	ended := u.signIn()
	ended.call("DELETE /sessions/current").is("204")
	f.ask(ended, "GET /accounts").is("401 invalid_token")

	code = u.fresh()
	f.wire.cut()
	f.ask(u, "GET /accounts").is("503 unavailable")
	f.ask(u, "POST /transfers", code).is("503 unavailable")
	f.ask(nil, "GET /health").is("200")
}

// failsClosedWithoutStepgate points a way in at a port where nothing listens.
func failsClosedWithoutStepgate(t *testing.T, by way) {
	f := front{service: start(t), upstream: &upstream{}}
	u := f.enrolled()
	gone := *f.service
	gone.url = "http://" + freeAddress(t)
	guarding(listening(t, f.upstream))(&gone.config)
	f.address = by(&gone, f.upstream)
	equal(t, f.ask(u, "GET /accounts").status/100, 5)
	equal(t, f.ask(u, "POST /transfers", u.fresh()).status/100, 5)
}

func freeAddress(t *testing.T) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	check(t, listener.Close())
	return listener.Addr().String()
}
