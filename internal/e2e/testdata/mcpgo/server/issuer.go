package main

import (
	"context"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/modelcontextprotocol/go-sdk/auth"
	"github.com/modelcontextprotocol/go-sdk/oauthex"
)

// metadataPath is not where clients look by themselves, so only a challenge can lead them to it.
const metadataPath = "/oauth/resource"

// issuer stands in for an identity provider. It gives a token for any name.
type issuer struct {
	url     string
	public  ed25519.PublicKey
	private ed25519.PrivateKey
}

func newIssuer(url string) issuer {
	public, private, _ := ed25519.GenerateKey(nil) // The system's randomness does not fail.
	return issuer{url, public, private}
}

func (i issuer) mount(mux *http.ServeMux) {
	document := func(text string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			fmt.Fprint(w, text)
		}
	}
	metadata := document(fmt.Sprintf(`{"issuer":"%[1]s","jwks_uri":"%[1]s/keys","authorization_endpoint":"%[1]s/authorize",
		"token_endpoint":"%[1]s/token","response_types_supported":["code"],"code_challenge_methods_supported":["S256"]}`, i.url))
	mux.Handle("GET /.well-known/openid-configuration", metadata)
	mux.Handle("GET /.well-known/oauth-authorization-server", metadata)
	mux.Handle("GET /keys", document(`{"keys":[{"kty":"OKP","crv":"Ed25519","x":"`+base64.RawURLEncoding.EncodeToString(i.public)+`"}]}`))
	mux.HandleFunc("GET "+metadataPath, func(w http.ResponseWriter, r *http.Request) {
		resource := "http://" + r.Header.Get("X-Forwarded-Host") + "/mcp"
		auth.ProtectedResourceMetadataHandler(&oauthex.ProtectedResourceMetadata{Resource: resource, AuthorizationServers: []string{i.url}}).ServeHTTP(w, r)
	})
	mux.HandleFunc("GET /tokens/{name}/{lifetime}", func(w http.ResponseWriter, r *http.Request) {
		lifetime, _ := time.ParseDuration(r.PathValue("lifetime"))
		token, _ := jwt.NewWithClaims(jwt.SigningMethodEdDSA, jwt.RegisteredClaims{
			Issuer: i.url, Audience: []string{"mcp"}, Subject: r.PathValue("name"), ExpiresAt: jwt.NewNumericDate(time.Now().Add(lifetime)),
		}).SignedString(i.private)
		_ = json.NewEncoder(w).Encode(map[string]string{"token": token})
	})
}

func (i issuer) verify(_ context.Context, token string, _ *http.Request) (*auth.TokenInfo, error) {
	var claims jwt.RegisteredClaims
	key := func(*jwt.Token) (any, error) { return i.public, nil }
	if _, err := jwt.ParseWithClaims(token, &claims, key, jwt.WithAudience("mcp"), jwt.WithExpirationRequired()); err != nil {
		return nil, auth.ErrInvalidToken
	}
	return &auth.TokenInfo{UserID: claims.Subject, Expiration: claims.ExpiresAt.Time}, nil
}
