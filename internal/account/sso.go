package account

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/stepgate/stepgate/internal/factor/sso"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

const flowLifetime = 10 * time.Minute

// BeginSSO returns where to send a browser, and the flow that the browser must keep to itself.
func (s *Service) BeginSSO(ctx context.Context, name, redirectURI string) (url, flow string, err error) {
	provider := sso.Named(s.Providers, name)
	if provider == nil {
		return "", "", refusal.New(refusal.NotFound, "There is no such provider. GET /site lists them.")
	}
	flow = token.NewOpaque()
	if url, err = provider.URL(ctx, flow, redirectURI); err != nil {
		return "", "", err
	}
	return url, flow, s.DB.AddFlow(ctx, store.AddFlowParams{FlowHash: token.Hash(flow), Provider: name, RedirectUri: redirectURI, ExpiresAt: s.Now().Add(flowLifetime)})
}

// SignInBySSO opens a session as a right password would: through the gate and its policy.
func (s *Service) SignInBySSO(ctx context.Context, a sso.Answer, proof stepup.Proof, sendSMS bool) (tokens session.Tokens, err error) {
	flow, err := s.answered(ctx, a)
	if err != nil {
		return tokens, err
	}
	as := flow.outsider()
	err = s.DB.InTx(ctx, func(ctx context.Context, tx *store.Tx) error {
		user, err := tx.LockLinkedUser(ctx, as.Provider, as.Subject)
		if errors.Is(err, store.ErrNoRows) {
			user, err = s.signUpBySSO(ctx, tx, flow)
		}
		if err != nil {
			return err
		} else if user.DisabledAt != nil {
			return sso.ErrRefused.Because("the account is disabled")
		}
		grant, err := s.Sessions.Admit(ctx, tx, user, stepup.Demand{Purpose: stepup.SignIn, Proof: proof}, sendSMS)
		if err == nil {
			err = flow.redeem(ctx, tx)
		}
		if err == nil {
			tokens, err = s.Sessions.StartThrough(ctx, grant, as.Provider, flow.stale)
		}
		return err
	})
	return tokens, err
}

func (s *Service) signUpBySSO(ctx context.Context, tx *store.Tx, flow answeredFlow) (user store.User, err error) {
	as, email := flow.outsider(), flow.Email
	if email == "" {
		return user, cmp.Or(flow.noEmail, sso.ErrNoEmail.Because(as.Provider+": its answer to this flow had no address that counts"))
	} else if err := s.Admission.admitSignup(email); err != nil {
		return user, err
	}
	if user, err = s.add(ctx, tx, email, "", "through "+as.Provider); errors.Is(err, store.ErrNoRows) {
		return user, refusal.New(refusal.AccountExists, "This address has an account. Sign in to it, and link the provider from there.")
	} else if err != nil {
		return user, err
	}
	return user, s.link(ctx, tx, user, as, false)
}

// LinkBySSO lets a provider's person sign in to the caller's account.
func (s *Service) LinkBySSO(ctx context.Context, caller stepup.Caller, a sso.Answer, proof stepup.Proof) error {
	flow, err := s.answered(ctx, a)
	if err != nil {
		return err
	}
	as := flow.outsider()
	return s.withLeaveToLink(ctx, caller, proof, as, func(ctx context.Context, grant *stepup.Grant) error {
		if err := flow.redeem(ctx, grant.Tx()); err != nil {
			return err
		}
		return s.Link(ctx, grant.Tx(), grant.User(), as)
	})
}
