//go:build clients

package e2e

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/oauth2"

	"github.com/stepgate/stepgate/internal/gateway/caller"
	"github.com/stepgate/stepgate/internal/gateway/rules"
)

// withDPoP adds to a request the proof of a new key (RFC 9449, section 4).
type withDPoP struct{}

func (withDPoP) RoundTrip(r *http.Request) (*http.Response, error) {
	key := jose.SigningKey{Algorithm: jose.ES256, Key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
	signer := must(jose.NewSigner(key, (&jose.SignerOptions{EmbedJWK: true}).WithType("dpop+jwt")))
	proof := fmt.Appendf(nil, `{"jti":%q,"htm":%q,"htu":%q,"iat":%d}`, rand.Text(), r.Method, r.URL, time.Now().Unix())
	r = r.Clone(r.Context())
	r.Header.Set("DPoP", must(must(signer.Sign(proof)).CompactSerialize()))
	return http.DefaultTransport.RoundTrip(r)
}

func TestClientDPoPTokenInEd25519FromAnIssuerWithOnlyRFC8414(t *testing.T) {
	t.Parallel()
	const back = "https://app.example.com/back" // It is never fetched.
	shape := providerShape{Alg: "Ed25519", Missing: []string{"/.well-known/openid-configuration"}}
	issuer := outsideProgram(t, "provider.mjs", back, string(must(json.Marshal(shape))))
	token := accessTokenBy(context.WithValue(t.Context(), oauth2.HTTPClient, &http.Client{Transport: withDPoP{}}), t, issuer, back, "dana")
	file := must(rules.Parse(fmt.Appendf(nil, "default: session\ncaller: {name: shop, jwt: {issuer: %q, audience: api, scheme: [Bearer, DPoP]}}", issuer)))
	identify := func(scheme string) (caller.Caller, error) {
		return file.Callers[0].Identify(t.Context(), caller.Request{Header: http.Header{"Authorization": {scheme + " " + token}}})
	}
	equal(t, must(identify("DPoP")).Subject, "dana")
	_, err := identify("Bearer")
	contains(t, fmt.Sprint(err), "bound to a DPoP key")
}
