package caller

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// keySources gives the same keys as a file and as a URL.
func keySources(t *testing.T, text string) []*Config {
	t.Helper()
	served := configure(t, `jwt: {jwks: "https://a.test/keys"}`)
	served.source.(*jwt).keys.transport = inProcess(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) })
	return []*Config{served, configure(t, fmt.Sprintf("jwt: {jwks: %q}", keyFile(t, text)))}
}

func keyFile(t *testing.T, text string) string {
	file := filepath.Join(t.TempDir(), "keys")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func inPEM(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func TestKeysAreReadAsIssuersWriteThem(t *testing.T) {
	rs256, es256 := signer{jose.RS256, jose.JSONWebKey{KeyID: "k", Key: rsaKey()}}, newSigner("k")
	modulus := rsaKey().N.Bytes()
	jwk := func(n, more string) string {
		return fmt.Sprintf(`{"kty":"RSA","kid":"k","e":"AQAB","n":%q%s}`, n, more)
	}
	set := func(keys ...string) string { return `{"keys":[` + strings.Join(keys, ",") + `]}` }
	good, public := jwk(b64(modulus), ""), inPEM("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(rsaKey().Public())))
	expired := &x509.Certificate{NotAfter: time.Unix(1, 0)}
	certificate := inPEM("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, expired, expired, rsaKey().Public(), rsaKey())))
	for name, text := range map[string]string{
		"padded n":              set(jwk(base64.URLEncoding.EncodeToString(modulus), "")),
		"n in plain base64":     set(jwk(base64.StdEncoding.EncodeToString(append([]byte{0}, modulus...)), "")),
		"padded x5t":            set(jwk(b64(modulus), `,"x5t":"`+base64.URLEncoding.EncodeToString(make([]byte, 20))+`"`)),
		"unreadable x5c":        set(jwk(b64(modulus), `,"x5c":["?"]`)),
		"beside a repeated key": set(`{"kty":"RSA","kty":"EC"}`, good),
		"beside bad UTF-8":      set("{\"kid\":\"\xff\"}", good),
		"BOM":                   "\uFEFF" + set(good),
		"PEM key":               public,
		"PEM with BOM and CRLF": "\uFEFF" + strings.ReplaceAll(public, "\n", "\r\n"),
		"PKCS 1":                inPEM("RSA PUBLIC KEY", x509.MarshalPKCS1PublicKey(&rsaKey().PublicKey)),
		"certificate":           "subject=CN=issuer\n" + certificate,
		"second of two in PEM":  inPEM("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(ed25519.NewKeyFromSeed(make([]byte, 32)).Public()))) + public,
	} {
		t.Run(name, func(t *testing.T) {
			for _, c := range keySources(t, text) {
				accepted(t, c, bearer(rs256.sign(annsClaims)))
				refused(t, c, bearer(es256.sign(annsClaims)), "signature")
				refused(t, c, bearer(secretSigner([]byte(text)).sign(annsClaims)), "alg")
			}
		})
	}
}

func TestEd25519GoesByEitherName(t *testing.T) {
	private := ed25519.NewKeyFromSeed(make([]byte, 32))
	for _, keyAlg := range []string{"", "EdDSA", "Ed25519"} {
		for _, c := range keySources(t, fmt.Sprintf(`{"keys":[{"kty":"OKP","crv":"Ed25519","alg":%q,"x":%q}]}`, keyAlg, b64(private[32:]))) {
			for _, alg := range []string{"EdDSA", "Ed25519"} {
				signed := b64([]byte(`{"alg":"`+alg+`"}`)) + "." + b64([]byte(`{"sub":"ann","exp":1893456060}`))
				accepted(t, c, bearer(signed+"."+b64(ed25519.Sign(private, []byte(signed)))))
				refused(t, c, bearer(signed+"."+b64(ed25519.Sign(private, []byte("other")))), "signature")
			}
		}
	}
}

func TestSkippedKeyIsNamedWithItsReason(t *testing.T) {
	good := newSigner("good")
	const reason = `key "bad" is skipped: its n is not base64`
	for _, c := range keySources(t, strings.Replace(string(keySet(good)), "[", `[{"kty":"RSA","kid":"bad","e":"AQAB","n":"?"},`, 1)) {
		accepted(t, c, bearer(good.sign(annsClaims)))
		refused(t, c, bearer(newSigner("bad").sign(annsClaims)), reason)
		if report, err := c.Try(t.Context(), Request{}); err != nil || !strings.Contains(report, reason) {
			t.Errorf("got %q, %v", report, err)
		}
	}
	private := keyFile(t, inPEM("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(rsaKey()))))
	if _, err := parse(fmt.Sprintf("{name: shop, jwt: {jwks: %q}}", private), Upstream{}); err == nil || !strings.Contains(err.Error(), "it is private") {
		t.Errorf("got %v", err)
	}
}

func TestKeysAreFoundWhereverTheIssuerKeepsItsMetadata(t *testing.T) {
	const older, newer = "https://cognito-idp.REGION.amazonaws.com/POOL", "https://issuer-cognito-idp.REGION.amazonaws.com/POOL"
	s := newSigner("k")
	for name, tc := range map[string]struct {
		issuers, metadata, iss string
		elsewhere              int
		fault                  string
	}{
		"RFC 8414":             {"https://a.test", "https://a.test/.well-known/oauth-authorization-server", "https://a.test", 404, ""},
		"RFC 8414 with a path": {"https://a.test/t/", "https://a.test/.well-known/oauth-authorization-server/t", "https://a.test/t/", 302, ""},
		"after the path":       {"https://a.test/t", "https://a.test/t/.well-known/oauth-authorization-server", "https://a.test/t", 200, ""},
		"Cognito's older host": {older + "," + newer, older + "/.well-known/openid-configuration", older, 403, ""},
		"Cognito's newer host": {older + "," + newer, newer + "/.well-known/openid-configuration", newer, 404, ""},
		"an outage":            {"https://a.test", "https://a.test/.well-known/oauth-authorization-server", "https://a.test", 503, "503"},
		"only without TLS":     {"https://a.test,http://a.test", "http://a.test/.well-known/openid-configuration", "http://a.test", 404, "404"},
	} {
		t.Run(name, func(t *testing.T) {
			c := configure(t, `jwt: {audience: api, issuer: ["`+strings.ReplaceAll(tc.issuers, ",", `","`)+`"]}`)
			c.source.(*jwt).keys.transport = inProcess(func(w http.ResponseWriter, r *http.Request) {
				switch r.URL.String() {
				case tc.metadata:
					fmt.Fprintf(w, `{"issuer": %q, "jwks_uri": "https://a.test/keys"}`, tc.iss)
				case "https://a.test/keys":
					_, _ = w.Write(keySet(s))
				default:
					http.Error(w, "<html>", tc.elsewhere)
				}
			})
			if r := bearer(s.sign(annsClaims.with(claims{"iss": tc.iss, "aud": "api"}))); tc.fault != "" {
				down(t, c, r, tc.fault)
			} else {
				accepted(t, c, r)
			}
		})
	}
}
