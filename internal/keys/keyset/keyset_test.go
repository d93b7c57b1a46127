package keyset

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"strings"
	"testing"
)

func TestAuthorityInAChainSignsNoTokens(t *testing.T) {
	authorityKey, leafKey := ed25519.NewKeyFromSeed(make([]byte, 32)), ed25519.NewKeyFromSeed([]byte(strings.Repeat("a", 32)))
	authority := &x509.Certificate{IsCA: true, BasicConstraintsValid: true}
	issue := func(template *x509.Certificate, key ed25519.PrivateKey) []byte {
		der, err := x509.CreateCertificate(rand.Reader, template, authority, key.Public(), authorityKey)
		if err != nil {
			t.Fatal(err)
		}
		return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	}
	set, err := Read(append(issue(&x509.Certificate{}, leafKey), issue(authority, authorityKey)...), MinRSABits)
	if err != nil || len(set.Keys) != 1 || !leafKey.Public().(ed25519.PublicKey).Equal(set.Keys[0].jwk.Key) || !strings.Contains(set.Skipped(), "authority") {
		t.Errorf("got %+v, %v", set, err)
	}
}

func TestUnusableKeyHasAReasonThatQuotesNoSecret(t *testing.T) {
	for key, reason := range map[string]string{
		`7`:                           "not a JSON object",
		`{"kty":"oct","k":"hunter2"}`: "private",
		`{"kty":"EC","d":"hunter2"}`:  "private",
		`{"kty":"RSA"}`:               "that can be read",
		`{"kty":"OKP","crv":"Ed25519","x":"AQAB"}`:        "that can be read",
		`{"kty":"RSA","n":"AQAB","e":"AQAB"}`:             "17 bits",
		`{"kty":"RSA","n":"AQAB","e":"AQAB","use":"enc"}`: "use",
	} {
		set, err := Read([]byte(`{"keys":[`+key+`]}`), MinRSABits)
		if err != nil || len(set.Keys) > 0 || !strings.Contains(set.Skipped(), reason) || strings.Contains(set.Skipped(), "hunter2") {
			t.Errorf("%s: got %+v, %v", key, set, err)
		}
	}
}
