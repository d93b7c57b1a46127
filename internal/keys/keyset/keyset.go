// Package keyset reads the public keys of another system, and checks its signatures.
//
// The kind of key fixes the algorithms, so a public key is never taken for a
// secret. A key that cannot be used is skipped with the reason, and the others
// still work. No reason quotes key material.
package keyset

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

const (
	// MinRSABits is the size that RFC 7518, section 3.3, requires.
	MinRSABits = 2048
	maxRSABits = 8192
	maxKeys    = 100
	maxReasons = 5

	// namedEd25519 is RFC 9864's name for EdDSA on that curve.
	namedEd25519 jose.SignatureAlgorithm = "Ed25519"
)

var (
	rsaAlgorithms     = []jose.SignatureAlgorithm{jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512}
	edwardsAlgorithms = []jose.SignatureAlgorithm{jose.EdDSA, namedEd25519}
	curveAlgorithms   = map[string]jose.SignatureAlgorithm{"P-256": jose.ES256, "P-384": jose.ES384, "P-521": jose.ES512}

	// PublicAlgorithms are all that a key from Read may go with.
	PublicAlgorithms = slices.Concat(rsaAlgorithms, edwardsAlgorithms, []jose.SignatureAlgorithm{jose.ES256, jose.ES384, jose.ES512})

	errPrivate = errors.New("it is private or secret; give only the public key")
)

// Key checks signatures.
type Key struct {
	// ID is the same for as long as the issuer publishes the same key in the same way.
	ID string

	jwk        jose.JSONWebKey
	algorithms []jose.SignatureAlgorithm
}

// Set is the usable keys of a document.
type Set struct {
	Keys    []Key
	skipped []string
}

// Read takes a JSON Web Key Set, or public keys and certificates in PEM. Its error goes after the document's name.
func Read(text []byte, minRSABits int) (Set, error) {
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\uFEFF")))
	find := inPEM
	if bytes.HasPrefix(text, []byte("{")) {
		find = inJSON
	}
	all, ok := find(text)
	if !ok || len(all) > maxKeys {
		return Set{}, fmt.Errorf("is not a JSON Web Key Set or PEM, with at most %d keys", maxKeys)
	}
	var set Set
	for i, f := range all {
		key, err := f.usable(minRSABits)
		switch {
		case err == nil:
			set.Keys = append(set.Keys, key)
		case f.jwk.KeyID != "":
			set.skipped = append(set.skipped, fmt.Sprintf("; key %.64q is skipped: %v", f.jwk.KeyID, err))
		default:
			set.skipped = append(set.skipped, fmt.Sprintf("; key %d is skipped: %v", i+1, err))
		}
	}
	return set, nil
}

// Skipped says why the first few unusable keys are left out, as clauses to end a sentence with. It may be empty.
func (s Set) Skipped() string { return strings.Join(s.skipped[:min(len(s.skipped), maxReasons)], "") }

// found is a key of a document, or why it cannot be read.
type found struct {
	jwk   jose.JSONWebKey
	fault error
}

func (f found) usable(minRSABits int) (Key, error) {
	if f.fault != nil {
		return Key{}, f.fault
	} else if f.jwk.Use != "" && f.jwk.Use != "sig" {
		return Key{}, errors.New("its use is not sig")
	}
	k := Key{jwk: f.jwk}
	switch public := f.jwk.Key.(type) {
	case *rsa.PublicKey:
		if bits := public.N.BitLen(); bits < minRSABits || bits > maxRSABits {
			return Key{}, fmt.Errorf("it has %d bits, not %d to %d", bits, minRSABits, maxRSABits)
		}
		k.algorithms = rsaAlgorithms
	case *ecdsa.PublicKey:
		k.algorithms = []jose.SignatureAlgorithm{curveAlgorithms[public.Params().Name]}
	case ed25519.PublicKey:
		k.algorithms = edwardsAlgorithms
	}
	switch alg := jose.SignatureAlgorithm(f.jwk.Algorithm); {
	case k.algorithms == nil || k.algorithms[0] == "":
		return Key{}, errors.New("it is not RSA, P-256, P-384, P-521 or Ed25519")
	case alg != "" && !slices.Contains(k.algorithms, alg):
		return Key{}, fmt.Errorf("its alg is %.16q, which is no signature by such a key", alg)
	case alg != "" && !slices.Contains(edwardsAlgorithms, alg): // Those two are one algorithm.
		k.algorithms = []jose.SignatureAlgorithm{alg}
	}
	thumbprint, err := f.jwk.Thumbprint(crypto.SHA256)
	k.ID = string(thumbprint) + f.jwk.Algorithm + " " + f.jwk.KeyID
	return k, err
}
