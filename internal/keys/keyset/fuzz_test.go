package keyset

import (
	"slices"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
)

func FuzzKeySet(f *testing.F) {
	f.Add([]byte(`{"keys": [{"kty": "RSA", "e": "AQAB", "n": "` + strings.Repeat("_", 344) + `"}]}`))
	f.Add([]byte(`{"keys": [{"kty": "oct", "k": "AAAA"}, {"kty": "EC", "crv": "P-256", "x": "AA==", "y": "AA"}, null]}`))
	f.Add([]byte("-----BEGIN PUBLIC KEY-----\nMCowBQYDK2VwAyEAO2onvM62pC1io6jQKm8Nc2UyFXcd4kOmOsBIoYtZ2ik=\n-----END PUBLIC KEY-----\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		set, _ := Read(text, MinRSABits)
		for _, k := range set.Keys {
			if !k.jwk.IsPublic() || slices.Contains(k.algorithms, jose.HS256) {
				t.Fatalf("got %+v", k)
			}
		}
	})
}
