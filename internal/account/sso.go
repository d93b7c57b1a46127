package account

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/stepgate/stepgate/internal/factor/sso"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/notify/mail"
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

// answered returns a flow with the person whom its provider has signed in. It
// keeps them until the flow is redeemed, since a code works once and proof may yet be asked for.
func (s *Service) answered(ctx context.Context, a sso.Answer) (flow store.SsoFlow, as stepup.Outsider, err error) {
	flow, err = s.DB.Flow(ctx, token.Hash(a.Flow), s.Now())
	provider := sso.Named(s.Providers, flow.Provider)
	if errors.Is(err, store.ErrNoRows) || err == nil && (provider == nil || !a.Belongs()) {
		return flow, as, sso.ErrRefused.Because("the flow is unknown, expired or spent, or the state is not its own")
	} else if err != nil || flow.Subject != "" {
		return flow, stepup.Outsider{Provider: flow.Provider, Subject: flow.Subject}, err
	}
	person, err := provider.Exchange(ctx, a, flow.RedirectUri)
	if err != nil {
		return flow, as, err
	}
	if as, err = stepup.ParseOutsider(flow.Provider + ":" + person.Subject); err != nil {
		return flow, as, sso.ErrRefused.Because("the subject is not 1 to 255 bytes of printable text")
	}
	flow.Email, _ = mail.Canonical(person.Email) // One that is no address is none.
	if first, err := s.DB.AnswerFlow(ctx, store.AnswerFlowParams{FlowHash: flow.FlowHash, Subject: as.Subject, Email: flow.Email}); first == 0 {
		return flow, as, cmp.Or[error](err, sso.ErrRefused)
	}
	return flow, as, nil
}

func redeemFlow(ctx context.Context, tx *store.Tx, flow store.SsoFlow) error {
	if redeemed, err := tx.RedeemFlow(ctx, flow.FlowHash); redeemed == 0 {
		return cmp.Or[error](err, sso.ErrRefused)
	}
	return nil
}

// SignInBySSO opens a session as a right password would: through the gate and its policy.
func (s *Service) SignInBySSO(ctx context.Context, a sso.Answer, proof stepup.Proof, sendSMS bool) (tokens session.Tokens, err error) {
	flow, as, err := s.answered(ctx, a)
	if err != nil {
		return tokens, err
	}
	err = s.DB.InTx(ctx, func(ctx context.Context, tx *store.Tx) error {
		user, err := tx.LockLinkedUser(ctx, as.Provider, as.Subject)
		if errors.Is(err, store.ErrNoRows) {
			user, err = s.signUpBySSO(ctx, tx, as, flow.Email)
		}
		if err != nil {
			return err
		} else if user.DisabledAt != nil {
			return sso.ErrRefused.Because("the account is disabled")
		}
		grant, err := s.Sessions.Admit(ctx, tx, user, stepup.Demand{Purpose: stepup.SignIn, Proof: proof}, sendSMS)
		if err == nil {
			err = redeemFlow(ctx, tx, flow)
		}
		if err == nil {
			tokens, err = s.Sessions.StartThrough(ctx, grant, as.Provider)
		}
		return err
	})
	return tokens, err
}

func (s *Service) signUpBySSO(ctx context.Context, tx *store.Tx, as stepup.Outsider, email string) (user store.User, err error) {
	if email == "" {
		return user, refusal.New(refusal.InvalidCredentials,
			"The provider vouches for no address, so no account can be made. Sign in another way, and link the provider from there.")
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
	flow, as, err := s.answered(ctx, a)
	if err != nil {
		return err
	}
	return s.withLeaveToLink(ctx, caller, proof, as, func(ctx context.Context, grant *stepup.Grant) error {
		if err := redeemFlow(ctx, grant.Tx(), flow); err != nil {
			return err
		}
		return s.Link(ctx, grant.Tx(), grant.User(), as)
	})
}
