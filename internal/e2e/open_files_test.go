package e2e

import (
	"maps"
	"net/http/httptest"
	"testing"
)

// The tests in the files named open_* put the built program behind open rules files, in which a write passes unless
// a rule protects it. Every release reads such files, so -program can run the same tests on another release.

// openGuards are subtests by name. Each gets the shared gateway and a user who has a passkey.
type openGuards map[string]func(*testing.T, front, *user)

// guardOpenly starts the program with rules whose default is public.
// Unlike that of guardWith, the upstream also speaks HTTP/2, which the proxy uses for gRPC.
func guardOpenly(t *testing.T, rules string, more settings) guarded {
	g := guarded{front: front{upstream: &upstream{}}, env: external(t)}
	api := httptest.NewUnstartedServer(g.upstream)
	api.Config.Protocols = onlyHTTP2()
	api.Config.Protocols.SetHTTP1(true)
	api.Start()
	t.Cleanup(api.Close)
	maps.Copy(g.env, settings{
		"RULES": fileHolding(t, []byte("upstream: "+api.URL+"\ndefault: public"+rules)), "PROXY_LISTEN": "127.0.0.1:0",
		"PASSKEY_DOMAIN": "example.com", "PASSKEY_ORIGINS": pageOrigin, "RATE_LIMIT": "0",
	})
	maps.Copy(g.env, more)
	g.service, g.process = g.env.serve(t)
	g.address = g.process.await(t, `msg=proxying url=(\S+) `)
	return g
}

// holdsAll runs the subtests one after another, each in a new session of one account.
// Links and windows belong to a session, so no subtest meets those of another.
func (g guarded) holdsAll(t *testing.T, guards openGuards) {
	account := g.signUp()
	account.addPasskey()
	for name, test := range guards {
		t.Run(name, func(t *testing.T) {
			f := g.in(t)
			test(t, f, account.on(f.service).holding(f.signInWith(account.key).is("201")))
		})
	}
}

// reaches reports whether a request gets to the upstream. It is for clients whose refusals come as a 200.
func (f front) reaches(u *user, route string, parts ...part) bool {
	f.t.Helper()
	before := f.upstream.calls.Load()
	send(f.t, f.address, route, append(parts, bearer(u.token))...)
	return f.upstream.calls.Load() > before
}

// linkMadeBy returns the one link that a function adds to those that wait for the user.
func (u *user) linkMadeBy(request func()) link {
	u.s.t.Helper()
	before := u.waitingLinks()
	request()
	var made []link
	for l := range u.waitingLinks() {
		if !before[l] {
			made = append(made, l)
		}
	}
	if len(made) != 1 {
		u.s.t.Fatalf("the request made %d links, want 1", len(made))
	}
	return made[0]
}

func (u *user) waitingLinks() map[link]bool {
	links := map[link]bool{}
	for _, item := range u.call("GET /mfa/approvals").is("200").items() {
		links[linkAt(item.str("approveUrl"))] = true
	}
	return links
}
