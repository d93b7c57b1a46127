package caller

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
)

func TestKeysRotateWithNoFailedRequest(t *testing.T) {
	for _, kids := range [][]string{{"a", "b", "c", "d", "e"}, {"", "", "", "", ""}, {"k", "k", "k", "k", "k"}} {
		old := newSigner(kids[0])
		i := newIssuer(t, old)
		accepted(t, i.config, bearer(old.sign(i.claims)))
		for _, kid := range kids[1:] {
			next := newSigner(kid)
			i.publish(old, next)
			var requests sync.WaitGroup
			for n := range 20 {
				token := []signer{old, next}[n%2].sign(i.claims)
				requests.Go(func() {
					if _, err := i.config.Identify(t.Context(), bearer(token)); err != nil {
						t.Errorf("kid %q: %v", kid, err)
					}
				})
			}
			requests.Wait()
			old = next
			i.pass(time.Minute)
		}
	}
}

func TestUnknownKeyIDsCauseFewFetches(t *testing.T) {
	good, forger := newSigner("good"), newSigner("")
	i := newIssuer(t, good)
	var requests sync.WaitGroup
	for worker := range 10 {
		requests.Go(func() {
			forger := forger
			for n := range 100 {
				forger.jwk.KeyID = strconv.Itoa(worker*100 + n)
				_, err := i.config.Identify(t.Context(), bearer(forger.sign(i.claims)))
				if _, ok := errors.AsType[*Unknown](err); !ok {
					t.Errorf("got %v", err)
				}
			}
		})
	}
	requests.Wait()
	if n := i.fetches.Load(); n > 3 {
		t.Errorf("%d fetches", n)
	}
	accepted(t, i.config, bearer(good.sign(i.claims)))
	next := newSigner("next")
	i.publish(next)
	i.pass(10 * time.Second)
	accepted(t, i.config, bearer(next.sign(i.claims)))
}

func TestKnownKeysOutlastAShortOutageOnly(t *testing.T) {
	s := newSigner("k")
	i := newIssuer(t, s)
	cached := bearer(s.sign(i.claims))
	accepted(t, i.config, cached)
	i.answer(http.NotFound)
	i.pass(59 * time.Minute)
	accepted(t, i.config, cached)
	accepted(t, i.config, bearer(s.sign(i.claims)))
	down(t, i.config, bearer(newSigner("new").sign(i.claims)), "404")
	i.pass(time.Minute)
	for range 50 {
		down(t, i.config, cached, "404")
	}
	if n := i.fetches.Load(); n > 7 {
		t.Errorf("%d fetches", n)
	}
	i.publish(s)
	i.pass(10 * time.Second)
	accepted(t, i.config, cached)
}

func TestRememberedTokenEndsWithItsKeyOrItsExpiry(t *testing.T) {
	s := newSigner("k")
	i := newIssuer(t, s)
	brief, long := bearer(s.sign(i.claims.with(claims{"exp": epoch.Unix() + 60}))), bearer(s.sign(i.claims))
	accepted(t, i.config, brief)
	accepted(t, i.config, long)
	i.pass(time.Minute)
	refused(t, i.config, brief, "expired")
	i.publish(newSigner("k"))
	i.pass(5 * time.Minute)
	accepted(t, i.config, long) // which begins the load
	i.pass(0)
	refused(t, i.config, long, "signature")
}

func TestClientThatLeavesDoesNotSpoilALoad(t *testing.T) {
	s := newSigner("k")
	i := newIssuer(t, s)
	ctx, leave := context.WithCancel(t.Context())
	left := make(chan struct{})
	i.answer(func(w http.ResponseWriter, _ *http.Request) {
		leave()
		<-left
		_, _ = w.Write(keySet(s))
	})
	if _, err := i.config.Identify(ctx, bearer(s.sign(i.claims))); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	close(left)
	accepted(t, i.config, bearer(s.sign(i.claims)))
	if n := i.fetches.Load(); n != 1 {
		t.Errorf("%d fetches", n)
	}
}

func TestSlowHugeOrRedirectingSourceIsDown(t *testing.T) {
	token := bearer(newSigner("k").sign(claims{"iss": "x", "aud": "api", "sub": "ann", "exp": epoch.Unix() + 60}))
	for name, tc := range map[string]struct {
		reason string
		serve  http.HandlerFunc
	}{
		"silent": {"deadline", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }},
		"stalling": {"deadline", func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, "{")
			w.(http.Flusher).Flush()
			<-r.Context().Done()
		}},
		"huge": {"over 256 KiB", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, strings.Repeat(" ", 4<<20), "{}") }},
		"redirecting": {"redirects", func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/moved" {
				t.Error("the redirect was followed")
			}
			http.Redirect(w, r, "/moved", http.StatusFound)
		}},
		"HTML":    {"JSON", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") }},
		"failing": {"500", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) }},
	} {
		t.Run(name, func(t *testing.T) {
			server := httptest.NewServer(tc.serve)
			defer server.Close()
			keys := configure(t, fmt.Sprintf("jwt: {jwks: %q}", server.URL))
			discovery := configure(t, fmt.Sprintf("jwt: {issuer: [%q, x], audience: api}", server.URL))
			asking := configure(t, fmt.Sprintf("whoami: {url: %q, subject: /id}", server.URL))
			for c, f := range map[*Config]*fetcher{keys: &keys.source.(*jwt).keys.fetcher, discovery: &discovery.source.(*jwt).keys.fetcher, asking: &asking.source.(*whoami).fetcher} {
				if f.timeout != 3*time.Second {
					t.Errorf("the time-out is %s", f.timeout)
				}
				if f.timeout = time.Minute; tc.reason == "deadline" {
					f.timeout = 30 * time.Millisecond
				}
				if c == asking && name == "redirecting" { // Pages send a stranger to their sign-in.
					refused(t, c, token, "302")
					continue
				}
				down(t, c, token, tc.reason)
				if _, err := c.Try(t.Context(), Request{}); err == nil {
					t.Error("Try found no fault")
				}
			}
		})
	}
}

func TestDiscoveryMustNameItsIssuerAndKeepToHTTPS(t *testing.T) {
	for answer, reason := range map[string]string{
		`{"issuer": "https://a.test/", "jwks_uri": "https://a.test/keys"}`: "match exactly",
		`{"issuer": "https://a.test", "jwks_uri": "http://a.test/keys"}`:   "not HTTPS",
		`{"issuer": "https://a.test", "jwks_uri": "https://a.test/keys"}`:  "not a JSON Web Key Set",
	} {
		c := configure(t, `jwt: {issuer: "https://a.test", audience: api}`)
		c.source.(*jwt).keys.transport = inProcess(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, answer) })
		if _, err := c.Try(t.Context(), Request{}); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v", answer, err)
		}
	}
}

func TestKeyFileYieldsOnlyPublicKeysForSignatures(t *testing.T) {
	good := signer{jose.EdDSA, jose.JSONWebKey{Key: ed25519.NewKeyFromSeed(make([]byte, 32))}}
	secret, private, encrypting := secretSigner([]byte(testSecret)), newSigner("private"), newSigner("enc")
	encrypting.jwk.Use = "enc"
	weak := signer{jose.RS256, jose.JSONWebKey{Key: must(rsa.GenerateKey(rand.Reader, 1024))}} //nolint:gosec // It must be refused.
	narrowed := signer{jose.PS256, jose.JSONWebKey{Key: rsaKey(), Algorithm: "RS256"}}
	set := claims{"keys": []any{claims{"kty": "future"}, 7, secret.jwk, private.jwk, encrypting.jwk.Public(), weak.jwk.Public(), narrowed.jwk.Public(), good.jwk.Public()}}
	file := filepath.Join(t.TempDir(), "keys.json")
	if err := os.WriteFile(file, must(json.Marshal(set)), 0o600); err != nil {
		t.Fatal(err)
	}
	c, ann := configure(t, fmt.Sprintf("jwt: {jwks: %q}", file)), claims{"sub": "ann", "exp": epoch.Unix() + 60}
	accepted(t, c, bearer(good.sign(ann)))
	for _, s := range []signer{secret, private, encrypting, weak, narrowed} {
		refused(t, c, bearer(s.sign(ann)), "the keys in")
	}
}
