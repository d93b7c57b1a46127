package caller

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"

	"github.com/stepgate/stepgate/internal/keys/keyset"
	"github.com/stepgate/stepgate/internal/setting"
)

const minSecretBytes = 32 // RFC 7518, section 3.2

// keyring reads where the keys come from.
func (s *settings) keyring(d *description) *keyring {
	s.require(!s.has("jwks") || !s.has("secretEnv"), "secretEnv", "give jwks or secretEnv, not both")
	s.require(!s.has("secretEncoding") || s.has("secretEnv"), "secretEncoding", "secretEncoding needs secretEnv")
	if s.has("secretEnv") {
		return s.secret(d)
	}
	r := &keyring{algorithms: keyset.PublicAlgorithms, fetcher: newFetcher()}
	switch jwks, issuers := s.text("jwks", ""), s.list("issuer"); {
	case strings.Contains(jwks, "://"):
		u := webURL(jwks)
		if s.require(u != nil, "jwks", "write jwks like https://login.example.com/jwks.json, or name a file"); u != nil {
			d.warnIfExposed(u)
			r.origin, r.load = "the keys at "+shown(u), func(ctx context.Context) (keyset.Set, error) { return r.fetchKeys(ctx, u) }
		}
	case strings.Contains(jwks, "-----BEGIN"): // The error for a missing file would print the key.
		s.require(false, "jwks", "put the key in a file, and name that file in jwks")
	case jwks != "":
		r.origin, r.load = "the keys in "+jwks, func(context.Context) (keyset.Set, error) { return readKeyFile(jwks) }
		if set, err := readKeyFile(jwks); err != nil {
			s.require(false, "jwks", err.Error())
		} else {
			s.require(len(set.Keys) > 0, "jwks", jwks+" has no public key that can check a signature"+set.Skipped())
		}
	case issuers != nil:
		places := metadataURLs(issuers)
		if s.require(places != nil, "issuer", "to find its keys, the first issuer must be a URL; or else give jwks or secretEnv"); places != nil {
			d.warnIfExposed(places[0])
			r.origin, r.load = "the keys of "+issuers[0], func(ctx context.Context) (keyset.Set, error) { return r.discover(ctx, places, issuers) }
		}
	default:
		s.require(false, "", "jwt needs issuer, jwks or secretEnv")
	}
	return r
}

var variablePattern = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

func (s *settings) secret(d *description) *keyring {
	name := s.text("secretEnv", "")
	value := os.Getenv(name)
	secret := []byte(setting.TrimSecret(value))
	// No error repeats the name, which may be the secret, written there by mistake.
	s.require(variablePattern.MatchString(name), "secretEnv", "secretEnv is the name of an environment variable, not the secret")
	s.require(len(secret) > 0, "secretEnv", "the environment variable that secretEnv names is empty or not set")
	var set keyset.Set
	if s.has("secretEncoding") {
		var err error
		secret, err = keyset.DecodeBase64(setting.Trim(value))
		s.require(s.text("secretEncoding", "") == "base64", "secretEncoding", "secretEncoding is base64; leave it out for a secret that is used as text")
		s.require(err == nil && len(secret) > 0, "secretEncoding", "the environment variable that secretEnv names is not base64")
	} else if value != string(secret) { // An API that reads the same variable may sign with the newline.
		set.Keys = append(set.Keys, keyset.Secret([]byte(value)))
	}
	set.Keys = append(set.Keys, keyset.Secret(secret))
	if len(secret) < minSecretBytes {
		d.warnings = append(d.warnings, fmt.Sprintf("%s is under %d bytes, so it may be guessed from any token", name, minSecretBytes))
	}
	return &keyring{origin: "the secret in " + name, algorithms: keyset.SecretAlgorithms, load: func(context.Context) (keyset.Set, error) { return set, nil }}
}

func (f fetcher) fetchKeys(ctx context.Context, u *url.URL) (keyset.Set, error) {
	a, err := f.get(ctx, u, nil)
	if err != nil {
		return keyset.Set{}, err
	} else if a.status != http.StatusOK {
		return keyset.Set{}, a.unexpected(u)
	}
	return keysIn(a.body, shown(u))
}

func readKeyFile(name string) (keyset.Set, error) {
	// A pipe would not do, since the file is read again as the keys age.
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return keyset.Set{}, fmt.Errorf("%s is not a file", name)
	}
	text, err := setting.ReadFile(name, maxAnswerBytes)
	if err != nil {
		return keyset.Set{}, err
	}
	return keysIn(text, name)
}

func keysIn(text []byte, where string) (keyset.Set, error) {
	set, err := keyset.Read(text, keyset.MinRSABits)
	if err != nil {
		return set, fmt.Errorf("%s %w", where, err)
	}
	return set, nil
}
