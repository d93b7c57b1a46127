package sso

import (
	"bytes"
	"context"
	"strings"
	"sync"

	"github.com/stepgate/stepgate/internal/keys/claim"
	"github.com/stepgate/stepgate/internal/keys/keyset"
	"github.com/stepgate/stepgate/internal/refusal"
)

// ErrNoEmail refuses a new account to someone for whose address the provider does not vouch.
var ErrNoEmail = refusal.New(refusal.InvalidCredentials,
	"The provider vouches for no address, so no account can be made. Sign in another way, and link the provider from there.")

// person reads a checked ID token. It asks userinfo only for what the token leaves out (OpenID Connect Core, section 5.4).
func (p *Provider) person(id claim.Set, userinfo func() (claim.Set, error)) (who Person, err error) {
	userinfo = sync.OnceValues(userinfo)
	for _, rule := range p.required {
		claims := id
		if id.At(rule.At) == nil {
			if claims, err = userinfo(); err != nil {
				return Person{}, err
			}
		}
		if err := rule.Check(claims); err != nil {
			return Person{}, p.refused("the claim %v", err)
		}
	}
	who = Person{Subject: claim.Text(id["sub"]), Stale: p.stale(id)}
	who.Email, who.NoEmail = p.address(id, userinfo)
	// Anyone who has once had mail at an address can open a Google account on it, and keeps that
	// account after leaving. Google speaks only for its own addresses, and for those with an hd.
	email := strings.ToLower(who.Email)
	who.Personal = p.Issuer == googleIssuer && claim.Text(id["hd"]) == "" && !strings.HasSuffix(email, "@gmail.com") && !strings.HasSuffix(email, "@googlemail.com")
	return who, nil
}

// address takes an address and the word on it from one place, so that a word on one address never vouches for another.
func (p *Provider) address(id claim.Set, userinfo func() (claim.Set, error)) (email string, err error) {
	email, verified := addressIn(id)
	if email == "" || verified == "" && !p.trustEmail {
		info, err := userinfo()
		if err != nil {
			return "", err
		} else if claim.Text(info["email"]) != "" {
			email, verified = addressIn(info)
		}
	}
	switch {
	case email == "":
		return "", ErrNoEmail.Because(p.Name + ": neither the ID token nor userinfo has an email")
	case verified != "true" && !p.trustEmail:
		return "", ErrNoEmail.Because(p.Name + ": neither email_verified nor xms_edov is true; set trustEmail only if nobody there can choose their own address")
	}
	return email, nil
}

// addressIn returns an empty verified if the claims do not say. Entra has xms_edov in place of email_verified.
func addressIn(claims claim.Set) (email, verified string) {
	if verified = claim.Word(claims["email_verified"]); verified == "" {
		verified = claim.Word(claims["xms_edov"])
	}
	return claim.Text(claims["email"]), verified
}

// userinfo returns no claims if the provider has no such endpoint.
func (p *Provider) userinfo(ctx context.Context, m *metadata, keys keyset.Set, accessToken string, id claim.Set) (info claim.Set, err error) {
	if m.UserinfoURL == "" {
		return claim.Set{}, nil
	}
	body, status, err := get(ctx, m.UserinfoURL, accessToken)
	if status == 0 || keyset.IsOutage(status) {
		return nil, p.down("%v", err)
	} else if err != nil {
		return nil, p.refused("%v", err)
	}
	if body = bytes.TrimSpace(body); bytes.HasPrefix(body, []byte("ey")) { // It may be signed, and a JWT begins so.
		if info, err = p.open(ctx, m, keys, "userinfo", string(body)); err != nil {
			return nil, err
		}
	} else if info, err = claim.Read(body); err != nil {
		return nil, p.down("the answer of %s %v", shown(m.UserinfoURL), err)
	}
	if claim.Text(info["sub"]) != claim.Text(id["sub"]) {
		return nil, p.refused("userinfo has another sub than the ID token")
	}
	return info, nil
}
