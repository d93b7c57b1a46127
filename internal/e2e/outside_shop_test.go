package e2e

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/localpg/pgtest"
	"github.com/stepgate/stepgate/internal/server"
	"github.com/stepgate/stepgate/internal/stepup"
)

// shop is an API whose callers are signed in by an issuer of its own.
type shop struct {
	front
	key   ed25519.PrivateKey
	rules string
}

// In a shop's caller, KEYS stands for the file of its issuer's keys.
const (
	shopJWT    = `jwt: {issuer: shop, audience: api, jwks: KEYS}`
	shopCaller = "caller: {name: shop, " + shopJWT + ", keepCookies: [csrf]}"
	shopRules  = `
default: public
rules:
  - {route: GET /orders, require: session}
  - {route: /transfers, require: step-up}
  - {route: POST /payouts, require: approval}
  - {route: GET /admin, require: step-up, within: 5m}
`
)

func openShop(t *testing.T, by way, caller string, settings ...setting) shop {
	return start(t).shop(by, caller, settings...)
}

// shop runs one more replica, in front of an API with an issuer of its own.
func (s *service) shop(by way, caller string, settings ...setting) shop {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	check(s.t, err)
	keys := must(json.Marshal(obj{"keys": []obj{{"kty": "OKP", "crv": "Ed25519", "x": base64.RawURLEncoding.EncodeToString(public)}}}))
	f := shop{front: front{upstream: &upstream{}}, key: private}
	f.rules = "upstream: " + listening(s.t, f.upstream) + "\n" + strings.ReplaceAll(caller, "KEYS", fileHolding(s.t, keys)) + shopRules
	f.service = s.another(append(settings, func(c *server.Config) {
		c.Rules, c.Letters.Pages = must(rules.Parse([]byte(f.rules))), c.Issuer.URL
		c.Rules.Callers[0].Now = c.Now
	})...)
	f.address = by(f.service, f.upstream)
	return f
}

// askingWithBody is a proxy that sends /forward-auth each request's body, and can remove nothing.
func askingWithBody(s *service, api http.Handler) string {
	return listening(s.t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := string(must(io.ReadAll(r.Body)))
		question := must(http.NewRequestWithContext(r.Context(), http.MethodPost, s.url+"/forward-auth/with-body", strings.NewReader(body)))
		question.Header = r.Header.Clone()
		question.Header.Set("X-Forwarded-Method", r.Method)
		question.Header.Set("X-Forwarded-Uri", r.RequestURI)
		verdict := must(httpClient.Do(question))
		defer verdict.Body.Close()
		if verdict.StatusCode != http.StatusOK {
			maps.Copy(w.Header(), verdict.Header)
			w.WriteHeader(verdict.StatusCode)
			_, _ = io.Copy(w, verdict.Body)
			return
		}
		for _, name := range []string{"X-Auth-User-Id", "X-Auth-Email", "X-Auth-Amr"} {
			r.Header.Set(name, verdict.Header.Get(name))
		}
		r.Body = io.NopCloser(strings.NewReader(body))
		api.ServeHTTP(w, r)
	}))
}

func forEachWayToAShop(t *testing.T, test func(*testing.T, way)) {
	t.Parallel()
	for name, by := range map[string]way{"proxy": byProxy, "forward-auth": askingWithBody, "guard": byGuard} {
		t.Run(name, func(t *testing.T) { test(t, by) })
	}
}

// token is a new sign-in at the shop.
func (f shop) token(subject string, more obj) string {
	claims := obj{"iss": "shop", "aud": "api", "sub": subject, "jti": rand.Text(), "exp": f.clock.now().Add(30 * day).Unix()}
	maps.Copy(claims, more)
	encode := base64.RawURLEncoding.EncodeToString
	signed := encode([]byte(`{"alg":"EdDSA"}`)) + "." + encode(must(json.Marshal(claims)))
	return signed + "." + encode(ed25519.Sign(f.key, []byte(signed)))
}

// visitor holds a token of the shop's, with an address that the shop vouches for.
func (f shop) visitor(subject, email string) *user {
	return &user{s: f.service, email: email, token: f.token(subject, obj{"email": email, "email_verified": true})}
}

// customer returns one person twice: with a token of the shop's, and with one of Stepgate's.
func (f shop) customer(subject string) (caller, account *user) {
	f.t.Helper()
	account = f.enrolled()
	check(f.t, f.replica.Operator.Link(f.t.Context(), account.profile().str("id"), stepup.Outsider{Provider: f.config.Rules.Callers[0].Name, Subject: subject}))
	caller = f.visitor(subject, account.email)
	caller.secret = account.secret
	return caller, account
}

func (f shop) accept(token string, parts ...part) answer {
	f.t.Helper()
	return f.call("POST /invitations/accept", append([]part{obj{"token": token}}, parts...)...)
}

// joins accepts an invitation, and returns the new account.
func (f shop) joins(token string) *user {
	f.t.Helper()
	return user{s: f.service}.holding(f.accept(token).is("201"))
}

// challenged returns the path of the link that a request is answered with.
func (f shop) challenged(u *user, route string, parts ...part) string {
	f.t.Helper()
	_, key, _ := strings.Cut(f.ask(u, route, parts...).is("403 otp_required").str("approveUrl"), "/approve#")
	return "/approval-links/" + key
}

func (f shop) users(args ...string) string {
	f.t.Helper()
	return succeeds(f.t, f.transferCommand("", args...))
}

// rows returns all that the database holds.
func (f shop) rows() string {
	dump := succeeds(f.t, exec.Command(pgtest.Bin("pg_dump"), "--data-only", f.dbURL))
	return regexp.MustCompile(`(?m)^\\(un)?restrict .*`).ReplaceAllString(dump, "") // pg_dump draws a key for these each time.
}
