package caller

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"go.yaml.in/yaml/v3"
)

const testSecret = "a secret that is long enough for HS256"

var (
	epoch  = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	b64    = base64.RawURLEncoding.EncodeToString
	rsaKey = sync.OnceValue(func() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, 2048)) })
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type claims map[string]any

// with takes nil to mean that a claim is left out.
func (c claims) with(changes claims) claims {
	changed := maps.Clone(c)
	maps.Copy(changed, changes)
	maps.DeleteFunc(changed, func(_ string, value any) bool { return value == nil })
	return changed
}

type signer struct {
	alg jose.SignatureAlgorithm
	jwk jose.JSONWebKey
}

func newSigner(kid string) signer {
	return signer{jose.ES256, jose.JSONWebKey{KeyID: kid, Key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}}
}

func secretSigner(secret []byte) signer { return signer{jose.HS256, jose.JSONWebKey{Key: secret}} }

func (s signer) sign(c claims) string { return s.signText(string(must(json.Marshal(c))), "JWT") }

func (s signer) signText(payload string, typ jose.ContentType) string {
	options := (&jose.SignerOptions{}).WithType(typ)
	if s.jwk.KeyID != "" {
		options.WithHeader("kid", s.jwk.KeyID)
	}
	signed := must(must(jose.NewSigner(jose.SigningKey{Algorithm: s.alg, Key: s.jwk.Key}, options)).Sign([]byte(payload)))
	return must(signed.CompactSerialize())
}

func keySet(signers ...signer) []byte {
	set := jose.JSONWebKeySet{Keys: []jose.JSONWebKey{}}
	for _, s := range signers {
		set.Keys = append(set.Keys, s.jwk.Public())
	}
	return must(json.Marshal(set))
}

// parse returns the first caller.
func parse(text string, upstream Upstream) (*Config, error) {
	list, err := parseList(text, upstream)
	if err != nil {
		return nil, err
	}
	return list[0], nil
}

func parseList(text string, upstream Upstream) (List, error) {
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil || len(document.Content) == 0 {
		return nil, errors.New("line 0: not YAML")
	}
	return Parse(document.Content[0], upstream)
}

func configure(t testing.TB, settings string) *Config {
	t.Helper()
	c, err := parse("{name: shop, "+settings+"}", Upstream{})
	if err != nil {
		t.Fatal(err)
	}
	c.Now = func() time.Time { return epoch }
	return c
}

func headers(lines ...string) http.Header {
	h := http.Header{}
	for _, line := range lines {
		name, value, _ := strings.Cut(line, ": ")
		h.Add(name, value)
	}
	return h
}

func bearer(token string) Request { return Request{Header: headers("Authorization: Bearer " + token)} }

func accepted(t testing.TB, c *Config, r Request) Caller {
	t.Helper()
	who, err := c.Identify(t.Context(), r)
	if err != nil {
		t.Fatalf("refused: %v", err)
	}
	return who
}

func refused(t *testing.T, c *Config, r Request, reason string) (challenge string) {
	t.Helper()
	who, err := c.Identify(t.Context(), r)
	nobody, ok := errors.AsType[*Unknown](err)
	if !ok || !strings.Contains(nobody.Reason, reason) {
		t.Fatalf("got %+v, %v; want no caller, because of %q", who, err, reason)
	}
	for word := range strings.FieldsFuncSeq(r.Header.Get("Authorization")+" "+r.Header.Get("Cookie"), func(r rune) bool { return r == ' ' || r == '.' }) {
		if len(word) > 12 && strings.Contains(nobody.Reason, word) {
			t.Fatalf("the reason holds the credential: %s", nobody.Reason)
		}
	}
	return nobody.Challenge
}

func down(t *testing.T, c *Config, r Request, reason string) {
	t.Helper()
	who, err := c.Identify(t.Context(), r)
	if _, nobody := errors.AsType[*Unknown](err); err == nil || nobody || !strings.Contains(err.Error(), reason) {
		t.Fatalf("got %+v, %#v; want the source down, because of %q", who, err, reason)
	}
}

// issuer serves discovery and a key set on loopback, to a Config whose clock the test moves.
type issuer struct {
	config  *Config
	claims  claims
	serve   atomic.Pointer[http.HandlerFunc]
	fetches atomic.Int32
	now     time.Time
}

func newIssuer(t testing.TB, signers ...signer) *issuer {
	i := &issuer{now: epoch}
	i.publish(signers...)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/.well-known/openid-configuration" {
			fmt.Fprintf(w, `{"issuer": "http://%s", "jwks_uri": "http://%[1]s/keys"}`, r.Host)
			return
		}
		i.fetches.Add(1)
		(*i.serve.Load())(w, r)
	}))
	t.Cleanup(server.Close)
	i.claims = claims{"iss": server.URL, "aud": "api", "sub": "ann", "exp": epoch.Add(24 * time.Hour).Unix()}
	i.config = configure(t, fmt.Sprintf("jwt: {issuer: %q, audience: api}", server.URL))
	i.config.Now = func() time.Time { return i.now }
	i.keyring().timeout = time.Minute // for a loaded machine
	return i
}

func (i *issuer) keyring() *keyring { return i.config.source.(*jwt).keys }

func (i *issuer) answer(serve http.HandlerFunc) { i.serve.Store(&serve) }

func (i *issuer) publish(signers ...signer) {
	i.answer(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(keySet(signers...)) })
}

// pass moves the clock, once any load in the background has ended.
func (i *issuer) pass(d time.Duration) {
	r := i.keyring()
	r.mu.Lock()
	loading := r.loading
	r.mu.Unlock()
	if loading != nil {
		<-loading
	}
	i.now = i.now.Add(d)
}
