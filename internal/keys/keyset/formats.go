package keyset

import (
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// inJSON is strict within each key only, so that one bad key does not spoil the set (RFC 7517, section 5).
func inJSON(text []byte) (all []found, ok bool) {
	var set struct {
		Keys []jsontext.Value `json:"keys"`
	}
	if json.Unmarshal(text, &set, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)) != nil {
		return nil, false
	}
	for _, item := range set.Keys {
		var m members
		if json.Unmarshal(item, &m) != nil {
			all = append(all, found{fault: errors.New("it is not a JSON object of strings with no repeated name")})
			continue
		}
		key, err := m.publicKey()
		all = append(all, found{jose.JSONWebKey{Key: key.Key, KeyID: m.ID, Algorithm: m.Algorithm, Use: m.Use}, err})
	}
	return all, set.Keys != nil
}

// members are those of a JSON Web Key that matter to a signature. Its certificates and their thumbprints do not.
type members struct {
	Type      string `json:"kty"`
	ID        string `json:"kid"`
	Algorithm string `json:"alg"`
	Use       string `json:"use"`
	Curve     string `json:"crv,omitempty"`
	N         string `json:"n,omitempty"`
	E         string `json:"e,omitempty"`
	X         string `json:"x,omitempty"`
	Y         string `json:"y,omitempty"`
	Private   string `json:"d,omitempty"`
}

// publicKey first spells the numbers in the only base64 that go-jose reads.
func (m members) publicKey() (key jose.JSONWebKey, err error) {
	if m.Private != "" || m.Type == "oct" {
		return key, errPrivate
	}
	for i, number := range []*string{&m.N, &m.E, &m.X, &m.Y} {
		decoded, err := DecodeBase64(*number)
		if err != nil {
			return key, fmt.Errorf("its %c is not base64", "nexy"[i])
		}
		*number = base64.RawURLEncoding.EncodeToString(decoded)
	}
	if text, err := json.Marshal(m); err != nil || key.UnmarshalJSON(text) != nil {
		return key, fmt.Errorf("it is no RSA, EC or Ed25519 key that can be read (kty %.16q, crv %.16q)", m.Type, m.Curve)
	}
	return key, nil
}

var toURLAlphabet = strings.NewReplacer("+", "-", "/", "_")

// DecodeBase64 reads either alphabet, with or without padding and line breaks.
func DecodeBase64(text string) ([]byte, error) {
	return base64.RawURLEncoding.DecodeString(toURLAlphabet.Replace(strings.TrimRight(text, "=\r\n")))
}

// inPEM takes a certificate only as a wrapper for its key, and reads no name or date in it.
// It skips a certificate that has signed the one before it: an authority's key signs no tokens.
func inPEM(text []byte) (all []found, ok bool) {
	var previous *x509.Certificate
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		var f found
		var err error
		switch {
		case block.Type == "PUBLIC KEY":
			f.jwk.Key, err = x509.ParsePKIXPublicKey(block.Bytes)
		case block.Type == "RSA PUBLIC KEY":
			f.jwk.Key, err = x509.ParsePKCS1PublicKey(block.Bytes)
		case block.Type == "CERTIFICATE":
			f, previous = inCertificate(block.Bytes, previous)
		case strings.Contains(block.Type, "PRIVATE"):
			f.fault = errPrivate
		default:
			f.fault = errors.New("it is no PUBLIC KEY, RSA PUBLIC KEY or CERTIFICATE")
		}
		if err != nil {
			f.fault = errors.New("it is a malformed " + block.Type)
		}
		all = append(all, f)
	}
	return all, all != nil
}

func inCertificate(der []byte, previous *x509.Certificate) (found, *x509.Certificate) {
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return found{fault: errors.New("it is a malformed CERTIFICATE")}, nil
	} else if previous != nil && previous.CheckSignatureFrom(certificate) == nil {
		return found{fault: errors.New("it is the authority of the certificate before it")}, certificate
	}
	return found{jwk: jose.JSONWebKey{Key: certificate.PublicKey}}, certificate
}
