package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stepgate/stepgate/api/guard"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/server"
	"github.com/stepgate/stepgate/internal/stepup"
)

func forProxyAndGuard(t *testing.T, test func(*testing.T, way)) {
	t.Parallel()
	t.Run("proxy", func(t *testing.T) { test(t, byProxy) })
	t.Run("guard", func(t *testing.T) { test(t, byGuard) })
}

func TestGatewayKeepsItsPromises(t *testing.T) { forProxyAndGuard(t, keepsThePromises) }

func TestGatewayChecksApprovalsAgainstTheBody(t *testing.T) {
	forProxyAndGuard(t, func(t *testing.T, by way) {
		f := protect(t, by)
		u := f.enrolled()
		contains(t, f.ask(u, "POST /payouts/7", raw(sum10)).is("401 otp_required").body, "/mfa/approvals")
		f.ask(u, "POST /payouts/7", raw(sum10), u.fresh()).is("401 otp_invalid")
		approval := u.approved("POST /payouts/7?at=once", sum10)
		f.ask(u, "POST /payouts/7?at=once", obj{"sum": "1000"}, approval).is("401 otp_invalid")
		f.ask(u, "POST /payouts/8?at=once", raw(sum10), approval).is("401 otp_invalid")
		f.ask(u, "POST /payouts/7?at=once", raw(sum10+strings.Repeat(" ", 1<<20)), approval).is("413 request_too_large")
		equal(t, f.ask(u, "POST /payouts/7?at=once", raw(sum10), chunked{}, approval).is("200").str("body"), sum10)
		f.ask(u, "POST /transfers", raw(sum10), u.approved("POST /transfers", "")).is("401 otp_invalid")
	})
}

func TestOneProofCoversOneGraphQLField(t *testing.T) {
	forProxyAndGuard(t, func(t *testing.T, by way) {
		f := protect(t, by)
		u, change := f.enrolled(), obj{"query": "mutation { changeBalance }"}
		f.ask(nil, "POST /graphql", obj{"query": "{ me }"}).is("401 invalid_token")
		equal(t, f.ask(u, "POST /graphql", obj{"query": "{ me }"}).is("200").str("body"), `{"query":"{ me }"}`)
		f.ask(u, "POST /graphql/below", change).is("401 otp_required")
		f.ask(u, "POST /GraphQL/", change).is("401 otp_required")
		f.ask(u, "POST /graphql", obj{"id": "7"}).is("401 otp_required")
		code := u.fresh()
		f.ask(u, "POST /graphql", obj{"query": "mutation { a: changeBalance b: changeBalance }"}, code).is("403 too_many_protected_fields")
		f.ask(u, "GET /graphql?query={me}", code, header{"Connection", "Upgrade"}, header{"Upgrade", "websocket"}, header{"Sec-WebSocket-Key", "x"}).is("403 upgrade_refused")
		f.ask(u, "POST /graphql", change, code).is("200")
		f.ask(u, "POST /graphql", change, code).is("401 otp_reused")
	})
}

func TestGatewayFollowsThePolicy(t *testing.T) {
	t.Parallel()
	optional, always := protect(t, byProxy, under(stepup.Optional)), protect(t, byProxy, under(stepup.Always))
	optional.ask(optional.signUp(), "POST /payouts/7").is("200")
	optional.ask(optional.enrolled(), "POST /transfers").is("401 otp_required")
	always.ask(always.signUp(), "GET /accounts").is("403 mfa_not_enabled")
}

func TestFormCannotNameAStricterMethod(t *testing.T) {
	forProxyAndGuard(t, formCannotNameAStricterMethod)
}

func formCannotNameAStricterMethod(t *testing.T, by way) {
	f := protect(t, by)
	f.replica.API.Gateway.Rules.Store(must(rules.Parse([]byte("upstream: " + f.config.Rules.Upstream.String() + "\n" + `rules: [{route: "DELETE /files/{id}", require: step-up}, {route: "POST /notes", require: public}]`))))
	u, form := f.enrolled(), header{"Content-Type", "application/x-www-form-urlencoded"}
	f.ask(nil, "POST /notes", raw("text=a"), form).is("200")
	f.ask(nil, "POST /notes", raw("_method=DELETE"), form).is("401 invalid_token")
	if got := f.ask(u, "POST /files/1", raw("_method=DELETE"), header{"Connection", "Content-Type"}); got.status == http.StatusOK {
		contains(t, got.body, "application/json") // Without its type, it would be a form.
	}
	equal(t, f.ask(u, "POST /files/1", raw("name=a"), form).is("200").str("body"), "name=a")
	f.ask(u, "POST /files/1", raw("name=a&%5fmethod=DELETE"), form).is("401 otp_required")
	f.ask(u, "POST /files/1", obj{"_method": "delete"}).is("401 otp_required")
	equal(t, f.ask(u, "POST /files/1", raw(sum10)).is("200").str("body"), sum10)
	large := strings.Repeat("a", 2<<20)
	f.ask(u, "POST /files/1", raw(large), form).is("401 otp_required")
	equal(t, len(f.ask(u, "POST /files/1", raw(large), form, u.fresh()).is("200").str("body")), len(large))
	f.replica.API.Gateway.Rules.Load().FormOverride = false
	f.ask(u, "POST /files/1", raw(large), form).is("200")
}

func TestGuardSetsARequirementForEachRoute(t *testing.T) {
	t.Parallel()
	f := protect(t, func(s *service, api http.Handler) string {
		g, mux := guard.New(s.url), http.NewServeMux()
		mux.Handle("/health", g.Session(api))
		mux.Handle("/a", g.StepUp(api))
		mux.Handle("/b", g.StepUpWithin(time.Minute)(api))
		mux.Handle("/c", g.Approval(api))
		mux.Handle("/transfers", g.Session(api))
		mux.Handle("/unruled", guard.New(s.another().url).Session(api))
		mux.Handle("/misdirected", guard.New(listening(t, &upstream{})).Session(api))
		return listening(t, mux)
	})
	u := f.enrolled()
	f.ask(nil, "GET /health").is("401 invalid_token")
	f.ask(u, "GET /b", u.fresh()).is("200")
	f.ask(u, "GET /b").is("200")
	f.ask(u, "GET /a").is("401 otp_required")
	f.ask(u, "PUT /c", raw(sum10), u.approved("PUT /c", sum10)).is("200")
	f.ask(u, "POST /transfers").is("401 otp_required") // The file is stricter.
	f.ask(u, "GET /unruled").is("503 unavailable")
	f.ask(u, "GET /misdirected").is("503 unavailable")
	failsClosedWithoutStepgate(t, byGuard)
}

func TestProxyStreams(t *testing.T) {
	t.Parallel()
	echo := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		control := http.NewResponseController(w)
		if r.Header.Get("Upgrade") != "" {
			conn, buffered, _ := control.Hijack()
			defer conn.Close()
			fmt.Fprintf(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: %s\r\n\r\n", r.Header.Get("Upgrade"))
			_, _ = io.Copy(conn, buffered)
			return
		}
		w.Header().Set("Content-Type", "text/event-stream")
		_, _ = control.EnableFullDuplex(), control.Flush()
		for lines := bufio.NewScanner(r.Body); lines.Scan(); _ = control.Flush() {
			fmt.Fprintln(w, "data:", lines.Text())
		}
	})
	s := start(t, guarding(listening(t, echo)))
	u, address := s.signUp(), byProxy(s, nil)
	begin := func(headers string) (net.Conn, *bufio.Reader, *http.Response) {
		conn := must(net.Dial("tcp", strings.TrimPrefix(address, "http://")))
		t.Cleanup(func() { _ = conn.Close() })
		check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
		fmt.Fprintf(conn, "GET /live HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\n%s", u.token, headers)
		replies := bufio.NewReader(conn)
		return conn, replies, must(http.ReadResponse(replies, nil))
	}

	// Each line comes back before the next is sent, so neither direction is buffered.
	conn, _, response := begin("Transfer-Encoding: chunked\r\n\r\n4\r\none\n\r\n") //nolint:bodyclose // As above.
	events := bufio.NewReader(response.Body)
	equal(t, must(events.ReadString('\n')), "data: one\n")
	fmt.Fprint(conn, "4\r\ntwo\n\r\n")
	equal(t, must(events.ReadString('\n')), "data: two\n")

	conn, replies, response := begin("Connection: Upgrade\r\nUpgrade: websocket\r\n\r\n") //nolint:bodyclose // As above.
	equal(t, response.StatusCode, http.StatusSwitchingProtocols)
	fmt.Fprint(conn, "frame\n")
	equal(t, must(replies.ReadString('\n')), "frame\n")

	_, _, response = begin("Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AA\r\n\r\n") //nolint:bodyclose // As above.
	equal(t, response.StatusCode, http.StatusOK)
}

// A handler that took up h2c would serve further requests that the guard never sees.
func TestGuardHidesAnUpgradeThatItHasNotAskedAbout(t *testing.T) {
	t.Parallel()
	f := protect(t, byGuard)
	lacks(t, f.ask(nil, "GET /health", header{"Connection", "Upgrade"}, header{"Upgrade", "h2c"}).is("200").body, "h2c")
}

func TestProxyKeepsThePathAndATrustedProxysWord(t *testing.T) {
	t.Parallel()
	f, secure := protect(t, byProxy), header{"X-Forwarded-Proto", "https"}
	u := f.signUp()
	equal(t, f.ask(u, "GET /users/a|1/files/a%2Fb").is("200").str("target"), "/users/a%7C1/files/a%2Fb")
	contains(t, f.ask(u, "GET /a", from("192.0.2.1"), secure).body, `"X-Forwarded-For":["192.0.2.1"]`, `"X-Forwarded-Proto":["https"]`)
	contains(t, f.ask(u, "GET /a", secure).body, `"X-Forwarded-Proto":["https"]`)
	direct := protect(t, byProxy, func(c *server.Config) { c.TrustedProxies = nil })
	contains(t, direct.ask(nil, "GET /health", from("192.0.2.1"), secure).body, `"X-Forwarded-For":["127.0.0.1"]`, `"X-Forwarded-Proto":["http"]`)
}

func TestProxyAnswersPreflightsAndReportsItsUpstream(t *testing.T) {
	t.Parallel()
	origin := header{"Origin", pageOrigin}
	f := protect(t, byProxy, func(c *server.Config) { c.CORSOrigins = []string{pageOrigin} })
	_, preflight := send(t, f.address, "OPTIONS /transfers", origin, header{"Access-Control-Request-Method", "POST"}, header{"Access-Control-Request-Headers", "x-2fa"})
	equal(t, []any{preflight.is("200").header.Get("Access-Control-Allow-Origin"), f.upstream.calls.Load()}, []any{pageOrigin, int64(0)})
	equal(t, f.ask(nil, "POST /transfers", origin).is("401 invalid_token").header.Get("Access-Control-Allow-Origin"), pageOrigin)

	s := f.another(guarding("http://" + freeAddress(t)))
	_, got := send(t, byProxy(s, nil), "GET /health?token=hush-hush")
	lacks(t, got.is("502 upstream_failed").body+s.log.String(), "hush-hush")
	f.another().call("GET /forward-auth").is("404 not_found")
}

func TestExplainTakesABodyHeadersAndACaller(t *testing.T) {
	t.Parallel()
	file := fileHolding(t, []byte(`default: public
writes: step-up
rules: [{route: POST /pay, require: approval, when: 'body.amount > 100 && caller.subject != "ci"', otherwise: public}]`))
	explain := func(args ...string) string {
		return succeeds(t, settings{}.command(t, append([]string{"rules", "explain", file, "POST", "/pay"}, args...)...))
	}
	contains(t, explain("--body", `{"amount":5}`), "line 3: POST /pay otherwise requires public\n  Does not apply: line 3")
	contains(t, explain("--body", "@"+fileHolding(t, []byte(`{"amount":500}`)), "--json"), `{"needs":"approval"`)
	contains(t, explain("--body", `{"amount":500}`, "--caller", "ci", "--json"), `{"needs":"public"`)
	contains(t, explain("--body", `{"amount":5}`, "-H", "Accept: a, b", "-H", "Content-Encoding: br"), "requires approval", "since the body has a Content-Encoding")
	contains(t, explain("--header", "Content-Type: application/json", "--header", "X-HTTP-Method: PUT"), "would warn, since it may have another method")
}

func TestRulesAreCheckedAndExplained(t *testing.T) {
	t.Parallel()
	env, good := external(t), must(filepath.Abs("testdata/open-rules.yaml"))
	contains(t, succeeds(t, env.command(t, "rules", "check", good)), "warning: line 8", "valid", "The file is open")
	equal(t, succeeds(t, env.command(t, "rules", "explain", good, "post", "/Transfers/")), "line 5: POST /transfers requires step-up\n")
	env["RULES"] = filepath.Join(t.TempDir(), "rules.yaml")
	check(t, os.WriteFile(env["RULES"], []byte("rules:\n  - {route: /a, require: stepup}\n"), 0o600))
	contains(t, fails(t, env.command(t, "serve")), "rules.yaml: line 2")
}
