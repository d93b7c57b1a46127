package sso

import (
	"context"
	"time"

	"github.com/stepgate/stepgate/internal/keys/claim"
	"github.com/stepgate/stepgate/internal/keys/keyset"
)

const (
	keepKeysFor = time.Hour
	// An ID token comes straight from the provider, so TLS vouches for it as well (OpenID Connect
	// Core, section 3.1.3.7). That allows a shorter key than for a token that a client brings.
	minRSABits = 1024
)

type loadedKeys struct {
	set keyset.Set
	at  time.Time
}

func (p *Provider) currentKeys(ctx context.Context, m *metadata) (keyset.Set, error) {
	if known := p.keys.Load(); known != nil && time.Since(known.at) < keepKeysFor {
		return known.set, nil
	}
	return p.loadKeys(ctx, m)
}

func (p *Provider) loadKeys(ctx context.Context, m *metadata) (keyset.Set, error) {
	body, _, err := get(ctx, m.KeysURL, "")
	if err != nil {
		return keyset.Set{}, p.down("%v", err)
	}
	set, err := keyset.Read(body, minRSABits)
	if err != nil {
		return set, p.down("%s %v", shown(m.KeysURL), err)
	}
	p.keys.Store(&loadedKeys{set, time.Now()})
	return set, nil
}

// open returns the claims of a JWT that the provider has signed, with one of the known keys or a newer one.
func (p *Provider) open(ctx context.Context, m *metadata, known keyset.Set, what, text string) (claim.Set, error) {
	token, ok := keyset.Parse(text, keyset.PublicAlgorithms)
	if !ok {
		return nil, p.refused("%s is missing, or is not a JWT for a public key; give the client a signing key at the provider", what)
	}
	if !known.Signed(token) {
		if newer, err := p.loadKeys(ctx, m); err != nil {
			return nil, err
		} else if !newer.Signed(token) {
			return nil, p.refused("the signature of %s does not match the keys at %s%s", what, shown(m.KeysURL), newer.Skipped())
		}
	}
	claims, err := claim.Read(token.Payload())
	if err != nil {
		return nil, p.refused("%s %v", what, err)
	}
	return claims, nil
}
