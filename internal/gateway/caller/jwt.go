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
)

const (
	maxTokenBytes   = 16 << 10
	maxCachedTokens = 10_000
)

// jwt checks a signed token without asking its issuer.
type jwt struct {
	description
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
}

func parseJWT(node *yaml.Node, _ Upstream) (source, error) {
	s := readSettings(node, "issuer", "audience", "audienceClaim", "claims", "jwks", "secretEnv", "requireExpiry", "subject", "email", "trustEmail", "cookie")
	j := &jwt{person: s.person("sub")}
	j.expected = s.expected(&j.description)
	j.keys = s.keyring(&j.description)
	if s.err != nil {
		return nil, s.err
	}
	place := "Authorization"
	if j.cookie = s.cookieName(); j.cookie == "" {
		j.headers = []string{place}
	} else {
		place = "the cookie " + j.cookie
	}
	j.summary = fmt.Sprintf("a JWT in %s, checked with %s", place, j.keys.origin)
	if audience := s.list("audience"); audience != nil {
		j.summary += ", for " + strings.Join(audience, " or ")
	}
	j.verified = otter.Must(&otter.Options[[sha256.Size]byte, verified]{MaximumSize: maxCachedTokens})
	return j, s.err
}

func (j *jwt) identify(ctx context.Context, r Request, now time.Time) (Caller, error) {
	token, err := j.tokenIn(r)
	if err != nil {
		return Caller{}, err
	}
	id := sha256.Sum256([]byte(token))
	if v, ok := j.verified.GetIfPresent(id); ok {
		if seconds(now) < v.expires && slices.ContainsFunc(j.keys.current(ctx, now), func(k key) bool { return k.id == v.keyID }) {
			return v.who, nil
		}
		j.verified.Invalidate(id)
	}
	v, err := j.verify(ctx, token, now)
	if err != nil {
		return Caller{}, err
	}
	j.verified.Set(id, v)
	return v.who, nil
}

func (j *jwt) tokenIn(r Request) (string, error) {
	var token string
	if j.cookie != "" {
		cookies := cutCookies(r.Header)
		if len(cookies) == 0 {
			return "", unknown("the request has no cookie %s", j.cookie)
		}
		token = wholeValue(cookies)
	} else {
		scheme, rest, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if token = strings.Trim(rest, " "); !strings.EqualFold(scheme, "Bearer") {
			return "", unknown("the request has no Authorization: Bearer")
		}
	}
	if len(token) > maxTokenBytes {
		return "", unknown("the token is over %d KiB", maxTokenBytes>>10)
	}
	return token, nil
}

func (j *jwt) verify(ctx context.Context, token string, now time.Time) (verified, error) {
	signed, err := j.open(token)
	if err != nil {
		return verified{}, err
	}
	// The claims come first, so that an old or foreign token causes no fetch of keys.
	claims, err := readDocument(signed.UnsafePayloadWithoutVerification())
	if err != nil {
		return verified{}, unknown("the token's payload %v", err)
	}
	v := verified{who: j.person.in(claims)}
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
func (j *jwt) open(token string) (*jose.JSONWebSignature, error) {
	parts := strings.SplitN(token, ".", 4)
	// go-jose checks the signature over what it has decoded, so it would accept respelt base64.
	if len(parts) != 3 || slices.ContainsFunc(parts, respelt) {
		return nil, unknown("the token is not a signed JWT; for opaque or encrypted tokens use whoami")
	}
	text, _ := decodeLoosely(parts[0])
	head, err := readDocument([]byte(text))
	if err != nil {
		return nil, unknown("the token's header %v", err)
	}
	// RFC 8725, section 3.11: an issuer signs other things too, such as notices of sign-out.
	typ := strings.TrimPrefix(strings.ToLower(stringOf(head["typ"])), "application/")
	switch alg := jose.SignatureAlgorithm(stringOf(head["alg"])); {
	case !slices.Contains(j.keys.algorithms, alg):
		return nil, unknown("the token's alg is %.16q, which does not go with %s", alg, j.keys.origin)
	case strings.HasSuffix(typ, "+jwt") && typ != "at+jwt":
		return nil, unknown("the token's typ is %.32q, which is no access token", typ)
	case head["crit"] != nil || head["b64"] != nil:
		return nil, unknown("the token's header asks for an extension")
	}
	signed, err := jose.ParseSignedCompact(token, j.keys.algorithms)
	if err != nil {
		return nil, unknown("the token's header is malformed")
	}
	return signed, nil
}

func respelt(part string) bool {
	_, err := base64.RawURLEncoding.Strict().DecodeString(part)
	return err != nil || strings.ContainsAny(part, "\r\n")
}

func (j *jwt) try(ctx context.Context) (string, error) {
	keys, err := j.keys.load(ctx)
	if err != nil {
		return "", err
	} else if len(keys) == 0 {
		return "", fmt.Errorf("none of %s can check a signature; for HS256 use secretEnv", j.keys.origin)
	}
	return fmt.Sprintf("read %s: %d usable", j.keys.origin, len(keys)), nil
}
