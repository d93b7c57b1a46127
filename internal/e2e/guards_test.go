package e2e

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

// These tests run the built program, so that -program can point them at another release.

const guardRules = `
default: session
rules:
  - {route: "POST /contact", require: public}
  - {route: "POST /notes", require: step-up}
  - {route: "POST /transfers", require: step-up}
  - {route: "DELETE /items/{id}", require: step-up}
  - {route: "POST /payouts/{id}", require: approval}
  - {route: "POST /graphql", graphql: {mutations: [changeBalance]}, require: step-up}
`

// guarded is the program as the proxy of an API.
type guarded struct {
	front
	process *process
	env     settings
}

func guardWith(t *testing.T, api http.Handler, rules string, more settings) guarded {
	g := guarded{front: front{upstream: &upstream{}}, env: external(t)}
	if api == nil {
		api = g.upstream
	}
	maps.Copy(g.env, more)
	g.env["RULES"], g.env["PROXY_LISTEN"] = filepath.Join(t.TempDir(), "rules.yaml"), "127.0.0.1:0"
	check(t, os.WriteFile(g.env["RULES"], []byte("upstream: "+listening(t, api)+rules), 0o600))
	g.service, g.process = g.env.serve(t)
	g.address = g.process.await(t, `msg=proxying url=(\S+) `)
	return g
}

// in returns the same front, reporting to a subtest.
func (f front) in(t *testing.T) front {
	s := *f.service
	s.t, f.service = t, &s
	return f
}

func gzipped(text string) raw {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return raw(out.String())
}

var (
	asForm = header{"Content-Type", "application/x-www-form-urlencoded"}
	asGzip = header{"Content-Encoding", "gzip"}
)

func TestGuardsHold(t *testing.T) {
	t.Parallel()
	g := guardWith(t, nil, guardRules, nil)
	const thrice = `{"query":"mutation { a: changeBalance b: changeBalance c: changeBalance }"}`
	for name, test := range map[string]func(*testing.T, front, *user){
		"a raw # is no part of a target": func(_ *testing.T, f front, u *user) {
			f.ask(u, "POST /graphql?query=mutation%20B%7BchangeBalance%7D#%0Aquery%20A%7Bhi%7D&operationName=A").is("400 malformed_request")
		},
		"_method needs proof in any encoding": func(t *testing.T, f front, u *user) {
			f.ask(u, "POST /items/1", gzipped("_method=DELETE"), asForm, asGzip).is("401 otp_required")
			f.ask(u, "POST /items/1", raw("\x0b\x06"), asForm, header{"Content-Encoding", "br"}).is("401 otp_required")
			contains(t, f.ask(u, "POST /items/1", gzipped("name=a"), asForm, asGzip).is("200").body, "gzip")
		},
		"_method needs proof in JSON": func(t *testing.T, f front, u *user) {
			f.ask(u, "POST /items/1", obj{"_method": "DELETE"}).is("401 otp_required")
			f.ask(u, "POST /items/1", obj{"_method": "DELETE", "pad": strings.Repeat("a", 1<<20)}).is("401 otp_required")
			equal(t, f.ask(u, "POST /items/1", obj{"_method": "PATCH"}).is("200").str("body"), `{"_method":"PATCH"}`)
			f.ask(u, "POST /items/1", raw(strings.Repeat("a", 2<<20)), header{"Content-Type", "image/png"}).is("200")
			contains(t, succeeds(t, g.env.command(t, "rules", "check", fileHolding(t, []byte(guardRules)))), "_method in JSON is not seen")
		},
		"a GraphQL rule holds for every method": func(_ *testing.T, f front, u *user) {
			f.ask(u, "GET /graphql?query=mutation%7BchangeBalance%7D").is("401 otp_required")
			f.ask(u, "PUT /graphql", obj{"query": "mutation { changeBalance }"}).is("401 otp_required")
			f.ask(u, "GET /graphql", header{"Connection", "Upgrade"}, header{"Upgrade", "websocket"}).is("403 upgrade_refused")
			f.ask(u, "GET /graphql").is("200")
		},
		"one proof covers no uncounted operations": func(_ *testing.T, f front, u *user) {
			code, utf16 := u.fresh(), raw(strings.Join(strings.Split(thrice, ""), "\x00")+"\x00")
			f.ask(u, "POST /graphql", code, utf16, header{"Content-Type", "application/json; charset=utf-16le"}).is("403 too_many_protected_fields")
			f.ask(u, "POST /graphql", code, gzipped(thrice), asGzip).is("403 too_many_protected_fields")
			f.ask(u, "POST /graphql", code, raw(`[{"id":"1"},{"id":"1"}]`)).is("403 too_many_protected_fields")
			f.ask(u, "POST /graphql", code, gzipped(`{"query":"mutation { changeBalance }"}`), asGzip).is("200")
		},
		"an approval cannot be steered": func(_ *testing.T, f front, u *user) {
			const note = `{"text":"&_method=DELETE&"}`
			approval := u.approved("POST /notes", note)
			f.ask(u, "POST /notes", raw(note), approval, header{"X-Original-URL", "/payouts/2"}).is("401 otp_invalid")
			f.ask(u, "POST /notes", raw(note), approval, header{"X-HTTP-Method-Override", "DELETE"}).is("401 otp_invalid")
			f.ask(u, "POST /notes", raw(note), approval, asForm).is("401 otp_invalid")
			f.ask(u, "POST /notes", raw(note), approval, header{"X-Original-URL", "https://api.example.com/notes"}).is("200")
		},
		"the history names the rule and the resolved path": func(t *testing.T, f front, u *user) {
			f.ask(u, "DELETE /help/"+strings.Repeat("./", 100)+"../items/7", u.fresh()).is("200")
			equal(t, u.call("GET /me/events").items()[0].str("detail"),
				("DELETE /help/" + strings.Repeat("./", 100))[:200]+", which may mean /items/7, under the rule DELETE /items/{id}, by code")
		},
		"an event says who reported it": func(t *testing.T, _ front, u *user) {
			u.call("GET /forward-auth", u.fresh(), header{"X-Forwarded-Method", "POST"}, header{"X-Forwarded-Uri", "/transfers"}).is("200")
			equal(t, u.call("GET /me/events").items()[0].str("detail"), "POST /transfers, by code, as reported by 127.0.0.1")
		},
		"what changes nothing records nothing": func(t *testing.T, _ front, u *user) {
			u.signIn()
			for range 3 {
				u.call("DELETE /sessions").is("204")
			}
			equal(t, strings.Count(u.history(), "session.ended"), 1)
		},
		"open sign-up is warned of": func(t *testing.T, f front, _ *user) {
			contains(t, f.log.String(), "any stranger can register")
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := g.in(t)
			test(t, f, f.enrolled())
		})
	}
}

func TestRequestThatSpentAProofIsSentOnce(t *testing.T) {
	t.Parallel()
	var calls atomic.Int64
	g := guardWith(t, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/transfers" && calls.Add(1) == 1 {
			panic(http.ErrAbortHandler) // It has acted, and drops the connection.
		}
	}), guardRules, nil)
	u := g.enrolled()
	send(t, g.address, "GET /accounts", bearer(u.token))
	_, got := send(t, g.address, "POST /transfers", bearer(u.token), u.fresh(), header{"Idempotency-Key", "1"})
	equal(t, []any{got.outcome(), calls.Load()}, []any{"502 upstream_failed", int64(1)})
}

// beginForm sends a form's head and its first bytes.
func beginForm(t *testing.T, address, route string, length int, first string) net.Conn {
	conn := must(net.Dial("tcp", strings.TrimPrefix(address, "http://")))
	t.Cleanup(func() { _ = conn.Close() })
	check(t, conn.SetDeadline(time.Now().Add(2*time.Minute)))
	fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: x\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s", route, asForm[1], length, first)
	return conn
}

func TestSlowFormArrives(t *testing.T) {
	t.Parallel()
	g, piece := guardWith(t, nil, guardRules, nil), strings.Repeat("a", 10_000)
	conn := beginForm(t, g.address, "POST /contact", 13*len(piece), piece)
	for range 12 { // past the 10 s of Stepgate's own routes
		time.Sleep(time.Second)
		fmt.Fprint(conn, piece)
	}
	response := must(http.ReadResponse(bufio.NewReader(conn), nil))
	defer response.Body.Close()
	equal(t, strings.Count(string(must(io.ReadAll(response.Body))), piece), 13)
	lacks(t, g.log.String(), "panic")
}

func TestAbandonedFormsLeaveRoomForOthers(t *testing.T) {
	t.Parallel()
	g := guardWith(t, nil, "\ndefault: public\nrules: [{route: 'DELETE /items/{id}', require: step-up}]", nil)
	u, answered := g.enrolled(), make(chan string, 20)
	for range cap(answered) {
		go func() {
			line, _ := bufio.NewReader(beginForm(t, g.address, "POST /items/1", 1_000_000, strings.Repeat("a", 999_999))).ReadString('\n')
			answered <- line
		}()
	}
	contains(t, <-answered, "503") // and not 400, once it has held them all for as long as it will
	g.service.call("GET /readyz").is("200")
	g.ask(u, "DELETE /items/1", raw(sum10), u.approved("DELETE /items/1", sum10)).is("200")
}

func TestAnswerBeforeTheBodyEndsClosesTheConnection(t *testing.T) {
	t.Parallel()
	g := guardWith(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		control := http.NewResponseController(w)
		w.Header().Set("Content-Length", "0")
		w.Header().Set("Connection", "close") // which goes no further than the proxy
		_, _ = control.EnableFullDuplex(), control.Flush()
	}), "\ndefault: public", nil)
	conn := beginForm(t, g.address, "POST /a", 2, "a")
	response := must(http.ReadResponse(bufio.NewReader(conn), nil))
	defer response.Body.Close()
	equal(t, response.Close, true)
}

func TestForwardAuthCanBeKeptToPeers(t *testing.T) {
	t.Parallel()
	question := []part{header{"X-Forwarded-Method", "POST"}, header{"X-Forwarded-Uri", "/contact"}, from("192.0.2.1")}
	guardWith(t, nil, guardRules, settings{"FORWARD_AUTH_PEERS": "192.0.2.0/24", "TRUSTED_PROXIES": "127.0.0.1"}).call("GET /forward-auth", question...).is("404 not_found")
	guardWith(t, nil, guardRules, settings{"FORWARD_AUTH_PEERS": "127.0.0.1"}).call("GET /forward-auth", question...).is("200")
}

func TestSignupCanBeClosed(t *testing.T) {
	t.Parallel()
	g := guardWith(t, nil, guardRules, settings{"SIGNUP": "invite"})
	g.call("POST /signup-requests", obj{"email": newAddress()}).is("403 signup_closed")
	lacks(t, g.log.String(), "any stranger")
	g.env["SIGNUP_DOMAINS"] = "*.example.com"
	contains(t, fails(t, g.env.command(t, "serve")), "STEPGATE_SIGNUP_DOMAINS")
}

func TestSessionLosesItsStrengthWithItsFactor(t *testing.T) {
	t.Parallel()
	env := external(t)
	env["MFA_POLICY"] = "optional"
	s, _ := env.serve(t)
	thief := s.enrolled()
	thief.call("DELETE /mfa/secret", thief.fresh()).is("204")
	thief.signIn().enrol()
	thief.call("GET /me").is("401 reauthentication_required")
}

func TestRulesAreReloadedOnHangup(t *testing.T) {
	t.Parallel()
	g := guardWith(t, nil, "\ndefault: public\n", settings{"MAX_HEADER_BYTES": "32768"})
	reload := func(text, says string) {
		check(t, os.WriteFile(g.env["RULES"], []byte(text), 0o600))
		check(t, g.process.cmd.Process.Signal(syscall.SIGHUP))
		g.process.await(t, "("+says+")")
	}
	g.ask(nil, "GET /a", header{"Cookie", strings.Repeat("a", 21_000)}).is("200")
	contains(t, must(bufio.NewReader(beginForm(t, g.address, "GET /"+strings.Repeat("a", 40_000), 0, "")).ReadString('\n')), "431")
	reload("default: nobody", "keeping the old rules.*line 1")
	reload("writes: approval\nupstream: http://127.0.0.1:1\ntests: [{request: PUT /a, needs: public}]", "keeping the old rules.*line 3: the test says")
	g.ask(nil, "GET /a").is("200")
	g.upstream = &upstream{}
	reload("upstream: "+listening(t, g.upstream)+"\nrules: [{route: /b, require: public}]", "reloaded the rules")
	g.ask(nil, "GET /a").is("401 invalid_token")
	g.ask(nil, "GET /b").is("200")
}
