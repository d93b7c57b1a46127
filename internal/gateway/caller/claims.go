package caller

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/stepgate/stepgate/internal/keys/claim"
)

// clockSkew is how far an issuer's clock may be ahead of ours.
const clockSkew = time.Minute

// expected is what a token must say.
type expected struct {
	issuers       []string
	claims        []claim.Rule
	requireExpiry bool
}

func (s *settings) expected(d *description) expected {
	e := expected{issuers: s.list("issuer"), requireExpiry: s.flag("requireExpiry", true)}
	audience := s.list("audience")
	s.require(audience != nil || !s.has("issuer"), "issuer", "with an issuer, audience is required: without it, a token for any other API would pass")
	s.require(audience != nil || !s.has("audienceClaim"), "audienceClaim", "audienceClaim needs audience")
	if audience != nil {
		e.claims = append(e.claims, claim.Rule{At: s.pointerTo("audienceClaim", s.text("audienceClaim", "aud")), Values: audience})
	}
	if s.has("claims") {
		claims := readSettings(s.values["claims"])
		for _, name := range slices.Sorted(maps.Keys(claims.values)) {
			e.claims = append(e.claims, claim.Rule{At: claims.pointerTo(name, name), Values: claims.list(name)})
		}
		if s.err == nil {
			s.err = claims.err
		}
	}
	if !e.requireExpiry {
		d.warnings = append(d.warnings, "with requireExpiry: false, a token that has no exp names its caller for ever")
	}
	if slices.Contains(audience, "account") && !s.has("claims") {
		d.warnings = append(d.warnings, "Keycloak gives every client the audience account; name yours with audienceClaim: azp")
	}
	if s.has("jwks") && !s.has("issuer") {
		d.warnings = append(d.warnings, "with no issuer, a token of any tenant that shares these keys is accepted")
	}
	return e
}

// check returns when the token expires, in seconds since 1970.
func (e expected) check(claims claim.Set, now time.Time) (expires float64, err error) {
	if e.issuers != nil && !slices.Contains(e.issuers, claim.Text(claims["iss"])) {
		return 0, unknown("the token's iss is %.120q, not %s", claim.Text(claims["iss"]), strings.Join(e.issuers, " or "))
	}
	for _, rule := range e.claims {
		if err := rule.Check(claims); err != nil {
			return 0, unknown("the token's %v", err)
		}
	}
	expires, hasExpiry := dateOf(claims["exp"], math.MaxFloat64)
	begins, hasStart := dateOf(claims["nbf"], 0)
	switch {
	case !hasExpiry || !hasStart:
		return 0, unknown("the token's exp or nbf is not a number")
	case claims["exp"] == nil && e.requireExpiry:
		return 0, unknown("the token has no exp; requireExpiry: false would accept it")
	case seconds(now) >= expires:
		return 0, unknown("the token has expired")
	case seconds(now.Add(clockSkew)) < begins:
		return 0, unknown("the token is not valid yet")
	}
	return expires, nil
}

// dateOf reads a NumericDate (RFC 7519, section 2), which may have a fraction.
func dateOf(value jsontext.Value, fallback float64) (float64, bool) {
	if value == nil {
		return fallback, true
	}
	date, err := strconv.ParseFloat(string(value), 64)
	return date, err == nil
}

func seconds(t time.Time) float64 { return float64(t.UnixMilli()) / 1000 }
