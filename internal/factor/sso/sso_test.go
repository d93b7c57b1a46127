package sso

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/stepgate/stepgate/internal/refusal"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A real provider signs no bad token, so this one hands back the code as its ID token.
func echoingProvider(t *testing.T, key *ecdsa.PrivateKey, userinfoStatus int) *Provider {
	routes := http.NewServeMux()
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	routes.HandleFunc("/.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"issuer":"%[1]s","authorization_endpoint":"%[1]s/auth","token_endpoint":"%[1]s/token","jwks_uri":"%[1]s/keys","userinfo_endpoint":"%[1]s/me",
			"id_token_signing_alg_values_supported":["ES256","HS256","none"]}`, server.URL)
	})
	routes.HandleFunc("/keys", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(must(json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key.Public()}}})))
	})
	routes.HandleFunc("/token", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(map[string]string{"access_token": "a", "id_token": r.FormValue("code")})
	})
	routes.HandleFunc("/me", func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(userinfoStatus)
		fmt.Fprint(w, `{"sub":"ivo","email":"ivo@example.com","email_verified":true}`)
	})
	return &Provider{Name: "acme", Issuer: server.URL, ClientID: "client", secret: strings.Repeat("s", 32)}
}

func claimsFor(p *Provider) string {
	return fmt.Sprintf(`{"iss":%q,"aud":"client","sub":"dana","exp":%d,"nonce":%q}`, p.Issuer, time.Now().Add(time.Hour).Unix(), derive("flow", "nonce"))
}

func signed(key jose.SigningKey, claims string) string {
	return must(must(must(jose.NewSigner(key, nil)).Sign([]byte(claims))).CompactSerialize())
}

func newKey() (*ecdsa.PrivateKey, jose.SigningKey) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	return key, jose.SigningKey{Algorithm: jose.ES256, Key: key}
}

func TestIDTokenMustBeSignedByTheProviderForThisClient(t *testing.T) {
	private, key := newKey()
	_, stranger := newKey()
	p := echoingProvider(t, private, http.StatusOK)
	good, encode := claimsFor(p), base64.RawURLEncoding.EncodeToString
	changed := func(old, text string) string { return signed(key, strings.Replace(good, old, text, 1)) }

	// Userinfo speaks of someone else, so its address does not count.
	if who, err := p.Exchange(t.Context(), Answer{Flow: "flow", Code: signed(key, good)}, ""); err != nil || who.Subject != "dana" || who.Email != "" {
		t.Fatalf("got %v, %v", who, err)
	}
	for name, token := range map[string]string{
		"another key":         signed(stranger, good),
		"no signature":        encode([]byte(`{"alg":"none"}`)) + "." + encode([]byte(good)) + ".",
		"the client's secret": signed(jose.SigningKey{Algorithm: jose.HS256, Key: []byte(p.secret)}, good),
		"another issuer":      changed(p.Issuer, p.Issuer+"/"),
		"another client":      changed(`"client"`, `"another"`),
		"two clients":         changed(`"client"`, `["client","another"]`),
		"given to another":    changed(`"client"`, `["client","another"],"azp":"another"`),
		"only given to us":    changed(`"client"`, `["one","another"],"azp":"client"`),
		"no expiry":           changed(`"exp"`, `"other"`),
		"not valid yet":       changed(`"exp":`, `"nbf":9e9,"exp":`),
		"no subject":          changed(`"sub"`, `"other"`),
		"no nonce":            changed(`"nonce"`, `"other"`),
		"expired":             changed(`"exp":`, `"exp":1,"was":`),
	} {
		if _, err := p.Exchange(t.Context(), Answer{Flow: "flow", Code: token}, ""); !refusal.Is(err, refusal.InvalidCredentials) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestStrictProviderMustSayThatTheSignInIsRecent(t *testing.T) {
	private, key := newKey()
	p := echoingProvider(t, private, http.StatusOK)
	p.MaxAge = 15 * time.Minute
	if url := must(p.URL(t.Context(), "flow", "")); !strings.Contains(url, "max_age=900") {
		t.Errorf("got %s", url)
	}
	for times, recent := range map[string]bool{
		`"iat":9000,"auth_time":8100,`: true, `"iat":9000,"auth_time":8000,`: false, `"iat":9000,`: false, `"auth_time":9000,`: false, `"iat":9000,"auth_time":"now",`: false,
	} {
		if who, err := p.Exchange(t.Context(), Answer{Flow: "flow", Code: signed(key, "{"+times+claimsFor(p)[1:])}, ""); err != nil || who.Stale == recent {
			t.Errorf("%s: got %+v, %v", times, who, err)
		}
	}
}
