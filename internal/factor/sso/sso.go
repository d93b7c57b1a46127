// Package sso is OpenID Connect's code flow, with PKCE, state and nonce.
//
// All three come from one secret, the flow, which stays in the browser that
// began it. So an answer that was meant for another browser signs nobody in.
// A provider that cannot answer is never reported as a wrong sign-in, and no
// error quotes a code, a token or the client's secret.
package sso

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/oauth2"

	"github.com/stepgate/stepgate/internal/keys/claim"
	"github.com/stepgate/stepgate/internal/refusal"
)

// Provider is one identity provider.
type Provider struct {
	Name, Issuer, ClientID string
	// MaxAge, if set, is how long ago the person may have signed in at the provider for that to count as recent.
	MaxAge time.Duration

	secret      string // empty for a public client
	internalURL string // the issuer as Stepgate reaches it, if browsers reach it elsewhere
	trustEmail  bool
	required    []claim.Rule

	discovered   atomic.Pointer[metadata]
	keys         atomic.Pointer[loadedKeys]
	secretInBody atomic.Bool // once that has worked where Basic has not
}

// Answer is what the provider has sent back through the browser.
type Answer struct{ Flow, State, Code, Issuer string }

// Person is whom the provider has signed in.
type Person struct {
	Subject string
	// Email is an address that the provider vouches for. Without one, NoEmail is the refusal for a new account.
	Email   string
	NoEmail error
	// Personal means that the account at the provider does not belong to whoever runs the address's domain.
	Personal bool
	// Stale means that the provider has not shown the sign-in to be within MaxAge.
	Stale bool
}

// ErrRefused is the one thing that a client learns of an answer that will not do.
var ErrRefused = refusal.New(refusal.InvalidCredentials, "The provider's answer is wrong, expired or spent. Begin again with POST /sessions/sso/options.")

var errDown = refusal.Wait(refusal.Unavailable, 2*time.Second, "The provider is not answering. Begin again shortly.")

func (p *Provider) refused(format string, args ...any) error {
	return ErrRefused.Because(p.Name + ": " + fmt.Sprintf(format, args...))
}

func (p *Provider) down(format string, args ...any) error {
	return errDown.Because(p.Name + ": " + fmt.Sprintf(format, args...))
}

func derive(flow, purpose string) string {
	sum := sha256.Sum256([]byte(purpose + "\x00" + flow))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// URL returns where to send the browser.
func (p *Provider) URL(ctx context.Context, flow, redirectURI string) (string, error) {
	m, err := p.discover(ctx)
	if err != nil {
		return "", err
	}
	options := []oauth2.AuthCodeOption{oauth2.SetAuthURLParam("nonce", derive(flow, "nonce")), oauth2.S256ChallengeOption(derive(flow, "verifier"))}
	if p.MaxAge > 0 {
		options = append(options, oauth2.SetAuthURLParam("max_age", fmt.Sprintf("%.0f", p.MaxAge.Seconds())))
	}
	config := oauth2.Config{ClientID: p.ClientID, Endpoint: oauth2.Endpoint{AuthURL: m.AuthURL}, RedirectURL: redirectURI, Scopes: []string{"openid", "email"}}
	return config.AuthCodeURL(derive(flow, "state"), options...), nil
}

// Belongs reports whether an answer is to the flow that it comes with.
func (a Answer) Belongs() bool {
	return subtle.ConstantTimeCompare([]byte(a.State), []byte(derive(a.Flow, "state"))) == 1
}

// Exchange trades the answer's code for the person.
func (p *Provider) Exchange(ctx context.Context, a Answer, redirectURI string) (Person, error) {
	m, err := p.discover(ctx)
	if err != nil {
		return Person{}, err
	}
	// RFC 9207: another provider's code must not be shown to this one.
	if !p.isIssuer(a.Issuer) && (a.Issuer != "" || m.SendsIssuer) {
		return Person{}, p.refused("the answer is from another issuer")
	}
	// A code works once, so the keys come first: their outage then spends no code.
	keys, err := p.currentKeys(ctx, m)
	if err != nil {
		return Person{}, err
	}
	tokens, err := p.redeem(ctx, m, a, redirectURI)
	if err != nil {
		return Person{}, err
	}
	text, _ := tokens.Extra("id_token").(string)
	id, err := p.open(ctx, m, keys, "the ID token", text)
	if err != nil {
		return Person{}, err
	} else if err := p.checkIDToken(id, derive(a.Flow, "nonce"), time.Now()); err != nil {
		return Person{}, p.refused("the ID token's %v", err)
	}
	return p.person(id, func() (claim.Set, error) { return p.userinfo(ctx, m, keys, tokens.AccessToken, id) })
}
