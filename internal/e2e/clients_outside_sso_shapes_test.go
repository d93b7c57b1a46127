//go:build clients

package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/internal/factor/sso"
	"github.com/stepgate/stepgate/internal/server"
	"github.com/stepgate/stepgate/internal/stepup"
)

// providerShape sets up oidc-provider to behave as another provider does.
type providerShape struct {
	Issuer      string   `json:"issuer,omitempty"`      // what it calls itself, in place of its address
	Alg         string   `json:"alg,omitempty"`         // of an Ed25519 key, in place of RSA
	AuthMethods []string `json:"authMethods,omitempty"` // those that it advertises; the client has the first
	IDToken     []string `json:"idToken,omitempty"`     // the claims about the address in the ID token
	Userinfo    []string `json:"userinfo,omitempty"`    // and those in userinfo
	Missing     []string `json:"missing,omitempty"`     // paths that answer 404
}

// shapedSSO signs people in at one real provider, acme.
type shapedSSO struct {
	ssoService
	shape   providerShape
	address string
}

const withSecret = "secretEnv: SSO_SECRET, "

// startShaped sets a variable, so its tests cannot be parallel.
func startShaped(t *testing.T, shape providerShape, keys string, sets ...setting) shapedSSO {
	s := shapedSSO{shape: shape, address: outsideProgram(t, "provider.mjs", "https://auth.example.com/account", string(must(json.Marshal(shape))))}
	t.Setenv("SSO_SECRET", providerSecret)
	place := fmt.Sprintf("issuer: %q", s.address)
	if shape.Issuer != "" {
		place = fmt.Sprintf("issuer: %q, internalUrl: %q", shape.Issuer, s.address)
	}
	providers, err := sso.Load(fileHolding(t, []byte("- {name: acme, clientId: client, "+place+", "+keys+"}")))
	check(t, err)
	s.service = start(t, append([]setting{func(c *server.Config) { c.Providers = providers }}, sets...)...)
	return s
}

// back signs in at the provider's address on loopback, whatever its issuer, after these changes to the URL.
func (s shapedSSO) back(name string, changes ...string) obj {
	s.t.Helper()
	begun := s.call("POST /sessions/sso/options", obj{"provider": "acme"}).is("201")
	front := s.address
	if s.shape.Issuer != "" {
		front = s.shape.Issuer
	}
	path, found := strings.CutPrefix(begun.str("authorizationUrl"), front+"/")
	equal(s.t, found, true)
	back := signInAtProvider(s.t, s.address+"/"+strings.NewReplacer(changes...).Replace(path), name)
	return obj{"flow": begun.str("flow"), "state": back.Get("state"), "code": back.Get("code"), "iss": back.Get("iss")}
}

func (s shapedSSO) control(method, path string) string {
	answer := must(http.DefaultClient.Do(must(http.NewRequestWithContext(s.t.Context(), method, s.address+path, nil))))
	defer answer.Body.Close()
	return string(must(io.ReadAll(answer.Body)))
}

func TestClientSSOSignsInAtProvidersOfEachShape(t *testing.T) {
	for name, tc := range map[string]struct {
		shape providerShape
		keys  string
	}{
		"only client_secret_post": {providerShape{AuthMethods: []string{"client_secret_post"}}, withSecret},
		"no client secret":        {providerShape{AuthMethods: []string{"none"}}, ""},
		"an inside address":       {providerShape{Issuer: "https://login.example.invalid"}, withSecret},
		"Ed25519":                 {providerShape{Alg: "Ed25519"}, withSecret},
		"only RFC 8414":           {providerShape{Missing: []string{"/.well-known/openid-configuration"}}, withSecret},
	} {
		t.Run(name, func(t *testing.T) {
			s := startShaped(t, tc.shape, tc.keys)
			s.finish(s.back("dana")).is("201")
			equal(t, s.control("GET", "/count/token"), "1")
		})
	}
}

func TestClientSSOFindsWhetherTheAddressIsVerified(t *testing.T) {
	for name, tc := range map[string]struct {
		shape            providerShape
		keys, unverified string
	}{
		"only in userinfo": {providerShape{IDToken: []string{"email"}}, "", "401 invalid_credentials"},
		"xms_edov":         {providerShape{IDToken: []string{"email", "xms_edov"}, Userinfo: []string{"email"}}, "", "401 invalid_credentials"},
		"trustEmail":       {providerShape{IDToken: []string{"email", "email_verified"}}, "trustEmail: true", "201"},
	} {
		t.Run(name, func(t *testing.T) {
			s := startShaped(t, tc.shape, withSecret+tc.keys)
			s.finish(s.back("dana")).is("201")
			s.finish(s.back("unverified")).is(tc.unverified)
			equal(t, strings.Contains(s.log.String(), "trustEmail"), tc.keys == "")
		})
	}
}

func TestClientSSOKeepsPersonalGoogleAccountsOutOfACompanyDomain(t *testing.T) {
	google := providerShape{Issuer: "https://accounts.google.com", IDToken: []string{"email", "email_verified", "hd"}}
	s := startShaped(t, google, withSecret, func(c *server.Config) { c.Admission.Domains = []string{"example.com"} })
	personal := s.back("personal")
	s.finish(personal).is("403 signup_closed")
	s.finish(personal).is("401 invalid_credentials")
	equal(t, s.count("users"), 0)
	s.finish(s.back("dana")).is("201")
	s.with(func(c *server.Config) { c.Admission.Domains = nil }).finish(s.back("personal")).is("201")
}

func TestClientSSORequiresItsClaims(t *testing.T) {
	all := []string{"email", "email_verified", "hd"}
	for _, shape := range []providerShape{{IDToken: all}, {Userinfo: all}} {
		s := startShaped(t, shape, withSecret+"claims: {hd: [example.org, example.com]}")
		s.finish(s.back("dana")).is("201")
		s.finish(s.back("personal")).is("401 invalid_credentials")
		contains(t, s.log.String(), "hd is missing")
	}
}

func TestClientSSOWithNoAuthTimeSignsInButIsNotRecentWhenStrict(t *testing.T) {
	s := startShaped(t, providerShape{}, withSecret, strictly, under(stepup.Optional), func(c *server.Config) { c.Providers[0].MaxAge = stepup.RecentSignIn })
	// Without max_age, the provider sends no auth_time.
	undated := func() obj { return s.back("dana", "max_age=", "ignored=") }
	dana := user{s: s.service, email: "dana@example.com"}
	stale := dana.holding(s.finish(undated()).is("201"))
	stale.call("GET /me").is("200")
	stale.call("POST /mfa/secret").is("401 reauthentication_required")
	stale.refreshed().call("DELETE /me").is("401 reauthentication_required")

	enrolled := dana.holding(s.finish(s.back("dana")).is("201")).enrol()
	for want, answer := range map[string]obj{"401 reauthentication_required": undated(), "201": s.back("dana")} {
		s.finish(answer).is("401 otp_required")
		again := dana.holding(s.finish(answer, enrolled.fresh()).is("201"))
		s.finish(answer, enrolled.fresh()).is("401 invalid_credentials")
		again.call("POST /mfa/secret", enrolled.fresh()).is(want)
	}
}

func TestClientSSOReportsAnOutageAsOne(t *testing.T) {
	s := startShaped(t, providerShape{}, withSecret)
	s.finish(s.back("dana")).is("201")
	s.control("PUT", "/down/me")
	s.finish(s.back("ivo")).is("503 unavailable")
	contains(t, s.log.String(), "/me answered 503")
	s.finish(s.back("dana")).is("201") // Someone who is linked needs no address.

	s = startShaped(t, providerShape{}, withSecret)
	s.control("PUT", "/down/jwks")
	s.finish(s.back("dana")).is("503 unavailable")
	contains(t, s.log.String(), "/jwks answered 503")
	equal(t, s.control("GET", "/count/token"), "0") // So the code can be sent again.
}
