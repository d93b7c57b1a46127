package sso

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/stepgate/stepgate/internal/keys/claim"
)

const (
	googleIssuer = "https://accounts.google.com"
	// clockSkew is how far a provider's clock may be ahead of ours.
	clockSkew = 5 * time.Minute
)

// checkIDToken follows OpenID Connect Core, section 3.1.3.7. Its error begins with the name of a claim.
func (p *Provider) checkIDToken(id claim.Set, nonce string, now time.Time) error {
	// Google may leave the scheme out of its issuer.
	if issuer := claim.Text(id["iss"]); !p.isIssuer(issuer) && (p.Issuer != googleIssuer || "https://"+issuer != googleIssuer) {
		return fmt.Errorf("iss is %.200q, not %s", issuer, p.Issuer)
	}
	naming := []string{"aud"}
	if len(claim.Items(id["aud"])) > 1 { // Then azp says to which of them the token was given.
		naming = append(naming, "azp")
	}
	for _, name := range naming {
		if err := (claim.Rule{At: claim.Pointer{name}, Values: []string{p.ClientID}}).Check(id); err != nil {
			return err
		}
	}
	expires, hasExpiry := timeOf(id, "exp")
	begins, hasStart := timeOf(id, "nbf")
	switch {
	case !hasExpiry || !now.Before(expires):
		return errors.New("exp is missing or past")
	case claim.Word(id["nbf"]) != "" && (!hasStart || now.Add(clockSkew).Before(begins)):
		return errors.New("nbf is not a time that has come")
	case claim.Text(id["nonce"]) != nonce:
		return errors.New("nonce is not this flow's")
	case claim.Text(id["sub"]) == "":
		return errors.New("sub is missing, or is not text")
	}
	return nil
}

// stale goes by auth_time, since the browser can take max_age out of the URL.
func (p *Provider) stale(id claim.Set) bool {
	issued, hasIssue := timeOf(id, "iat")
	signedIn, hasSignIn := timeOf(id, "auth_time")
	return p.MaxAge > 0 && (!hasIssue || !hasSignIn || issued.Sub(signedIn).Abs() > p.MaxAge+time.Minute)
}

// timeOf reads seconds since 1970, which some providers write as a string.
func timeOf(id claim.Set, name string) (time.Time, bool) {
	seconds, err := strconv.ParseFloat(claim.Word(id[name]), 64)
	return time.Unix(int64(seconds), 0), err == nil && seconds >= 0 && seconds < 1<<53
}
