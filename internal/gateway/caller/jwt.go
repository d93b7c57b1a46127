package caller

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/maypok86/otter/v2"
	"go.yaml.in/yaml/v3"

	"github.com/stepgate/stepgate/internal/keys/keyset"

	"github.com/stepgate/stepgate/internal/keys/claim"
)

const (
	maxTokenBytes   = 16 << 10
	maxCachedTokens = 10_000
)

// jwt checks a signed token without asking its issuer.
type jwt struct {
	description
	place    tokenPlace
	expected expected
	person   person
	keys     *keyring
	verified *otter.Cache[[sha256.Size]byte, verified]
}

// verified is what a token was found to say. It holds until the token expires or its key is withdrawn.
type verified struct {
	who     Caller
	expires float64
	keyID   string
	bound   bool // to a DPoP key
}

func parseJWT(node *yaml.Node, _ Upstream) (source, error) {
	s := readSettings(node, "issuer", "audience", "audienceClaim", "claims", "jwks", "secretEnv", "secretEncoding", "requireExpiry",
		"subject", "email", "trustEmail", "cookie", "header", "scheme")
	j := &jwt{person: s.person("sub")}
	j.expected = s.expected(&j.description)
	j.keys = s.keyring(&j.description)
	j.place = s.tokenPlace(&j.description)
	if s.err != nil {
		return nil, s.err
	}
	j.summary = fmt.Sprintf("a JWT in %s, checked with %s", j.place, j.keys.origin)
	if audience := s.list("audience"); audience != nil {
		j.summary += ", for " + strings.Join(audience, " or ")
	}
	j.verified = otter.Must(&otter.Options[[sha256.Size]byte, verified]{MaximumSize: maxCachedTokens})
	return j, s.err
}

func (j *jwt) identify(ctx context.Context, r Request, now time.Time) (Caller, error) {
	scheme, token, err := j.place.find(r.Header)
	if err != nil {
		return Caller{}, err
	} else if len(token) > maxTokenBytes {
		return Caller{}, unknown("the token is over %d KiB", maxTokenBytes>>10)
	}
	v, err := j.verifyOnce(ctx, token, now)
	if err != nil {
		return Caller{}, err
	} else if err := checkBinding(scheme, v.bound); err != nil {
		return Caller{}, err
	}
	return v.who, nil
}

// verifyOnce is verify, but remembers the tokens that pass.
func (j *jwt) verifyOnce(ctx context.Context, token string, now time.Time) (verified, error) {
	id := sha256.Sum256([]byte(token))
	if v, ok := j.verified.GetIfPresent(id); ok {
		if seconds(now) < v.expires && slices.ContainsFunc(j.keys.current(ctx, now).Keys, func(k keyset.Key) bool { return k.ID == v.keyID }) {
			return v, nil
		}
		j.verified.Invalidate(id)
	}
	v, err := j.verify(ctx, token, now)
	if err == nil {
		j.verified.Set(id, v)
	}
	return v, err
}

func (j *jwt) verify(ctx context.Context, token string, now time.Time) (verified, error) {
	signed, err := j.open(token)
	if err != nil {
		return verified{}, err
	}
	// The claims come first, so that an old or foreign token causes no fetch of keys.
	claims, err := claim.Read(signed.Payload())
	if err != nil {
		return verified{}, unknown("the token's payload %v", err)
	}
	v := verified{who: j.person.in(claims), bound: claims.At(claim.Pointer{"cnf", "jkt"}) != nil}
	if v.expires, err = j.expected.check(claims, now); err != nil {
		return verified{}, err
	} else if v.who.Subject == "" {
		return verified{}, unknown("the token has no text or number in %s", j.person.subject)
	}
	if v.keyID, err = j.keys.verify(ctx, signed, now); err != nil {
		return verified{}, err
	}
	// Anyone can turn an ECDSA signature into a second one, so only the signed part counts.
	signIn := "token " + token[:strings.LastIndexByte(token, '.')]
	if sid := idOf(claims["sid"]); sid != "" {
		signIn = "sid " + sid
	}
	sum := sha256.Sum256([]byte(signIn))
	v.who.Session = string(sum[:])
	return v, nil
}

// open reads a token, and believes nothing of it yet.
func (j *jwt) open(token string) (keyset.Token, error) {
	parts := strings.SplitN(token, ".", 4)
	// go-jose checks the signature over what it has decoded, so it would accept respelt base64.
	if len(parts) != 3 || slices.ContainsFunc(parts, respelt) {
		return keyset.Token{}, unknown("the token is not a signed JWT; for opaque or encrypted tokens use whoami")
	}
	text, _ := decodeLoosely(parts[0])
	head, err := claim.Read([]byte(text))
	if err != nil {
		return keyset.Token{}, unknown("the token's header %v", err)
	}
	// RFC 8725, section 3.11: an issuer signs other things too, such as notices of sign-out.
	typ := strings.TrimPrefix(strings.ToLower(claim.Text(head["typ"])), "application/")
	switch alg := jose.SignatureAlgorithm(claim.Text(head["alg"])); {
	case !slices.Contains(j.keys.algorithms, alg):
		return keyset.Token{}, unknown("the token's alg is %.16q, which does not go with %s", alg, j.keys.origin)
	case strings.HasSuffix(typ, "+jwt") && typ != "at+jwt":
		return keyset.Token{}, unknown("the token's typ is %.32q, which is no access token", typ)
	case head["crit"] != nil || head["b64"] != nil:
		return keyset.Token{}, unknown("the token's header asks for an extension")
	}
	signed, ok := keyset.Parse(token, j.keys.algorithms)
	if !ok {
		return keyset.Token{}, unknown("the token's header is malformed")
	}
	return signed, nil
}

func respelt(part string) bool {
	_, err := base64.RawURLEncoding.Strict().DecodeString(part)
	return err != nil || strings.ContainsAny(part, "\r\n")
}

func (j *jwt) try(ctx context.Context) (string, error) {
	set, err := j.keys.load(ctx)
	if err != nil {
		return "", err
	} else if len(set.Keys) == 0 {
		return "", fmt.Errorf("none of %s can check a signature; for HS256 use secretEnv%s", j.keys.origin, set.Skipped())
	}
	return fmt.Sprintf("read %s: %d usable%s", j.keys.origin, len(set.Keys), set.Skipped()), nil
}
