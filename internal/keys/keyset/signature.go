package keyset

import (
	"crypto/ed25519"
	"crypto/sha512"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

// SecretAlgorithms are those that a key from Secret goes with.
var SecretAlgorithms = []jose.SignatureAlgorithm{jose.HS256, jose.HS384, jose.HS512}

// Secret returns the key for a shared secret, which must not be empty.
func Secret(secret []byte) Key {
	// go-jose refuses a key shorter than the hash, but another system's secret is not ours to choose.
	// HMAC itself pads a key with zeros to 64 bytes or more (RFC 2104, section 2), so this changes no result.
	padded := slices.Concat(secret, make([]byte, max(0, sha512.Size-len(secret))))
	id := sha512.Sum512(padded)
	return Key{ID: string(id[:]), jwk: jose.JSONWebKey{Key: padded}, algorithms: SecretAlgorithms}
}

// Token is a JWS in compact form, of which nothing is believed yet.
type Token struct {
	jws        *jose.JSONWebSignature
	signedPart string
}

// Parse reads a token whose header names one of the algorithms.
func Parse(text string, algorithms []jose.SignatureAlgorithm) (token Token, ok bool) {
	jws, err := jose.ParseSignedCompact(text, algorithms)
	if err != nil {
		return Token{}, false
	}
	return Token{jws, text[:strings.LastIndexByte(text, '.')]}, true
}

// Payload is what the token says, whoever has signed it.
func (t Token) Payload() []byte { return t.jws.UnsafePayloadWithoutVerification() }

// Signed reports whether this key has signed the token.
func (k Key) Signed(t Token) bool {
	signature := t.jws.Signatures[0]
	kid, alg := signature.Header.KeyID, jose.SignatureAlgorithm(signature.Header.Algorithm)
	if kid != "" && k.jwk.KeyID != "" && kid != k.jwk.KeyID || !slices.Contains(k.algorithms, alg) {
		return false
	}
	if public, ok := k.jwk.Key.(ed25519.PublicKey); ok && alg == namedEd25519 { // go-jose knows only the name EdDSA.
		return ed25519.Verify(public, []byte(t.signedPart), signature.Signature)
	}
	_, err := t.jws.Verify(k.jwk.Key)
	return err == nil
}

// Signed reports whether any key of the set has signed the token.
func (s Set) Signed(t Token) bool {
	return slices.ContainsFunc(s.Keys, func(k Key) bool { return k.Signed(t) })
}
