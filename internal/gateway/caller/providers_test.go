package caller

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
)

// inProcess answers for any host, with no network.
type inProcess http.HandlerFunc

func (serve inProcess) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	serve(w, r)
	return w.Result(), nil
}

func page() string { return string(must(os.ReadFile("../../../docs/callers.md"))) }

func documented() map[string]string {
	settings := map[string]string{}
	for _, row := range regexp.MustCompile("(?m)^\\| ([^|]+) \\| `((?:jwt|whoami): [^`]+)` \\|").FindAllStringSubmatch(page(), -1) {
		settings[row[1]] = row[2]
	}
	return settings
}

// miss is how a token differs from a good one, and the reason for which it must be refused.
type miss struct {
	changes claims
	reason  string
}

func TestDocumentedSettingsAcceptEachProviderAndRefuseItsNearMisses(t *testing.T) {
	t.Setenv("JWT_SECRET", testSecret)
	rs256 := signer{jose.RS256, jose.JSONWebKey{KeyID: "k", Key: rsaKey(), Algorithm: "RS256", Use: "sig"}}
	noAlg := signer{jose.RS256, jose.JSONWebKey{KeyID: "k", Key: rsaKey(), Use: "sig"}}
	supabase := claims{"iss": "https://PROJECT.supabase.co/auth/v1", "aud": "authenticated", "role": "authenticated", "session_id": "s1", "email": "ann@example.com"}
	supabaseMisses := map[string]miss{
		"the anon key":    {claims{"iss": "supabase", "ref": "PROJECT", "role": "anon", "aud": nil, "sub": nil, "email": nil}, "iss"},
		"no session":      {claims{"session_id": nil}, "no sign-in"},
		"no subject":      {claims{"sub": nil}, "sub"},
		"another project": {claims{"iss": "https://other.supabase.co/auth/v1"}, "iss"},
		"the anon role":   {claims{"aud": "anon"}, "aud"},
	}
	providers := map[string]struct {
		signer signer
		good   claims
		also   claims
		email  string
		misses map[string]miss
	}{
		"Auth0": {signer: rs256, good: claims{"iss": "https://TENANT.auth0.com/", "aud": []string{"https://API", "https://TENANT.auth0.com/userinfo"}, "azp": "CLIENT"},
			misses: map[string]miss{
				"no slash":       {claims{"iss": "https://TENANT.auth0.com"}, "iss"},
				"another tenant": {claims{"iss": "https://other.auth0.com/"}, "iss"},
				"another API":    {claims{"aud": []string{"https://API/2", "https://TENANT.auth0.com/userinfo"}}, "aud"},
				"an ID token":    {claims{"aud": "CLIENT"}, "aud"},
			}},
		"authentik": {signer: rs256, good: claims{"iss": "https://HOST/application/o/SLUG/", "aud": "CLIENT", "azp": "CLIENT"},
			misses: map[string]miss{
				"another application": {claims{"iss": "https://HOST/application/o/other/"}, "iss"},
				"another client":      {claims{"aud": "other", "azp": "other"}, "aud"},
				"an ID token":         {claims{"azp": nil}, "azp"},
			}},
		"Clerk": {signer: rs256, good: claims{"iss": "https://FRONTEND", "azp": "https://APP", "sid": "sess_1", "exp": epoch.Unix() + 60},
			misses: map[string]miss{
				"another origin":   {claims{"azp": "https://blog.APP"}, "azp"},
				"another instance": {claims{"iss": "https://other"}, "iss"},
			}},
		"Cognito": {signer: rs256, good: claims{"iss": "https://cognito-idp.REGION.amazonaws.com/POOL", "client_id": "CLIENT", "token_use": "access"},
			also: claims{"iss": "https://issuer-cognito-idp.REGION.amazonaws.com/POOL"},
			misses: map[string]miss{
				"another pool":              {claims{"iss": "https://cognito-idp.REGION.amazonaws.com/other"}, "iss"},
				"another client":            {claims{"client_id": "other"}, "client_id"},
				"an ID token":               {claims{"client_id": nil, "aud": "CLIENT", "token_use": "id"}, "client_id"},
				"an ID token with a client": {claims{"token_use": "id"}, "token_use"},
			}},
		"Entra": {signer: noAlg, good: claims{"iss": "https://login.microsoftonline.com/TENANT/v2.0", "aud": "CLIENT", "sub": "pairwise", "oid": "ann", "scp": "Read SCOPE", "email": "ann@example.com"},
			also: claims{"iss": "https://sts.windows.net/TENANT/", "aud": "api://CLIENT"},
			misses: map[string]miss{
				"another tenant":     {claims{"iss": "https://login.microsoftonline.com/other/v2.0"}, "iss"},
				"another tenant, v1": {claims{"iss": "https://sts.windows.net/other/"}, "iss"},
				"another API":        {claims{"aud": "api://other"}, "aud"},
				"another scope":      {claims{"scp": "SCOPE2"}, "scp"},
				"an ID token":        {claims{"scp": nil}, "scp"},
			}},
		"Google": {signer: rs256, good: claims{"iss": "https://accounts.google.com", "aud": "CLIENT", "email": "ann@example.com", "email_verified": true},
			also: claims{"iss": "accounts.google.com"}, email: "ann@example.com",
			misses: map[string]miss{"another client": {claims{"aud": "other"}, "aud"}}},
		"Keycloak": {signer: rs256, good: claims{"iss": "https://HOST/realms/REALM", "aud": "account", "azp": "CLIENT", "typ": "Bearer"},
			misses: map[string]miss{
				"another realm":  {claims{"iss": "https://HOST/realms/other"}, "iss"},
				"another client": {claims{"azp": "other"}, "azp"},
				"an ID token":    {claims{"aud": "CLIENT", "typ": "ID"}, "typ"},
			}},
		"Supabase, signing keys":  {signer: newSigner("k"), good: supabase, misses: supabaseMisses},
		"Supabase, shared secret": {signer: secretSigner([]byte(testSecret)), good: supabase, misses: supabaseMisses},
	}
	settings := documented()
	if len(settings) != len(providers)+1 { // Okta has the next test.
		t.Fatalf("the page has %d providers, and the tests %d", len(settings), len(providers)+1)
	}
	for name, p := range providers {
		t.Run(name, func(t *testing.T) {
			c := configure(t, settings[name])
			iss := p.good["iss"].(string)
			base := strings.TrimSuffix(iss, "/") + "/.well-known/"
			c.source.(*jwt).keys.transport = inProcess(func(w http.ResponseWriter, r *http.Request) {
				switch r.URL.String() {
				case base + "openid-configuration":
					fmt.Fprintf(w, `{"issuer": %q, "jwks_uri": %q}`, iss, base+"jwks.json")
				case base + "jwks.json":
					_, _ = w.Write(keySet(p.signer))
				default:
					http.NotFound(w, r)
				}
			})
			send := bearer
			if name == "Clerk" {
				send = func(token string) Request {
					return Request{Header: headers("Cookie: __client_uat=1; __session=" + token)}
				}
			}
			good := claims{"sub": "ann", "exp": epoch.Unix() + 3600}.with(p.good)
			for _, shape := range []claims{good, good.with(p.also)} {
				if who := accepted(t, c, send(p.signer.sign(shape))); who.Subject != "ann" || who.Email != p.email {
					t.Errorf("got %+v", who)
				}
			}
			for name, m := range p.misses {
				t.Run(name, func(t *testing.T) { refused(t, c, send(p.signer.sign(good.with(m.changes))), m.reason) })
			}
			payload := strings.Split(p.signer.sign(good), ".")[1]
			refused(t, c, send(b64([]byte(`{"alg":"none"}`))+"."+payload+"."), "alg")
			refused(t, c, send(newSigner("k").sign(good)), "")
			der := must(x509.MarshalPKIXPublicKey(rsaKey().Public()))
			for _, public := range [][]byte{der, pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}), rsaKey().N.Bytes()} {
				refused(t, c, send(signer{jose.HS256, jose.JSONWebKey{KeyID: "k", Key: public}}.sign(good)), "")
			}
			if _, err := c.Try(t.Context(), Request{}); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestDocumentedSettingsAskOktaAboutItsTokens(t *testing.T) {
	c := configure(t, documented()["Okta's org server"])
	c.source.(*whoami).transport = inProcess(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.String() != "https://ORG.okta.com/oauth2/v1/userinfo" || r.Header.Get("Authorization") != "Bearer opaque" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		fmt.Fprint(w, `{"sub": "00u1", "email": "ann@example.com", "email_verified": true}`)
	})
	if who := accepted(t, c, bearer("opaque")); who.Subject != "00u1" || who.Email != "ann@example.com" {
		t.Errorf("got %+v", who)
	}
	refused(t, c, bearer("of-another-org"), "401")
}
