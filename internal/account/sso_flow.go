package account

import (
	"cmp"
	"context"
	"errors"

	"github.com/stepgate/stepgate/internal/factor/sso"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/notify/mail"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

var errPersonalAccount = refusal.New(refusal.SignupClosed, "This is a personal account at the provider. Sign in with the one that your organisation gave you.")

// answeredFlow is a flow with the person whom its provider has signed in.
type answeredFlow struct {
	store.SsoFlow
	// stale means that the sign-in at the provider does not count as recent.
	stale bool
	// noEmail is why Email is empty. Only the request that has asked the provider knows.
	noEmail error
}

func (f answeredFlow) outsider() stepup.Outsider {
	return stepup.Outsider{Provider: f.Provider, Subject: f.Subject}
}

// staleHash is the key of a flow whose sign-in is stale. It is longer than any flow's own
// hash, so no client can have it found as a recent one, on this release or an earlier one.
func staleHash(flow string) []byte { return append(token.Hash(flow), "stale"...) }

// answered keeps the person until the flow is redeemed, since a code works once and proof may yet be asked for.
func (s *Service) answered(ctx context.Context, a sso.Answer) (flow answeredFlow, err error) {
	if flow.SsoFlow, err = s.DB.Flow(ctx, token.Hash(a.Flow), s.Now()); errors.Is(err, store.ErrNoRows) {
		flow.stale = true
		flow.SsoFlow, err = s.DB.Flow(ctx, staleHash(a.Flow), s.Now())
	}
	provider := sso.Named(s.Providers, flow.Provider)
	if errors.Is(err, store.ErrNoRows) || err == nil && (provider == nil || !a.Belongs()) {
		return flow, sso.ErrRefused.Because("the flow is unknown, expired or spent, or the state is not its own")
	} else if err != nil || flow.Subject != "" {
		return flow, err
	}
	person, err := provider.Exchange(ctx, a, flow.RedirectUri)
	if err != nil {
		return flow, err
	} else if _, err := stepup.ParseOutsider(flow.Provider + ":" + person.Subject); err != nil {
		return flow, sso.ErrRefused.Because("the subject is not 1 to 255 bytes of printable text")
	}
	flow.Subject, flow.stale = person.Subject, person.Stale
	flow.Email, flow.noEmail = s.Admission.addressOf(person)
	if flow.stale {
		flow.FlowHash = staleHash(a.Flow)
	}
	return flow, s.DB.InTx(ctx, func(ctx context.Context, tx *store.Tx) error { return flow.keep(ctx, tx, token.Hash(a.Flow)) })
}

// addressOf returns the address that a new account may have, or why there is none.
func (a Admission) addressOf(person sso.Person) (string, error) {
	email, err := mail.Canonical(person.Email)
	switch {
	case err != nil:
		return "", cmp.Or(person.NoEmail, sso.ErrNoEmail.Because("the provider's email is no address"))
	case person.Personal && len(a.Domains) > 0:
		return "", errPersonalAccount.Because("the Google ID token has no hd, and STEPGATE_SIGNUP_DOMAINS is set")
	}
	return email, nil
}

// keep stores the answer to the flow that was begun under a hash. Of two answers, only the first counts.
func (f answeredFlow) keep(ctx context.Context, tx *store.Tx, begun []byte) error {
	answer := store.AnswerFlowParams{FlowHash: begun, Subject: f.Subject, Email: f.Email}
	if first, err := tx.AnswerFlow(ctx, answer); first == 0 {
		return cmp.Or[error](err, sso.ErrRefused)
	} else if !f.stale {
		return nil
	}
	if _, err := tx.RedeemFlow(ctx, begun); err != nil {
		return err
	}
	if err := tx.AddFlow(ctx, store.AddFlowParams{FlowHash: f.FlowHash, Provider: f.Provider, RedirectUri: f.RedirectUri, ExpiresAt: f.ExpiresAt}); err != nil {
		return err
	}
	answer.FlowHash = f.FlowHash
	_, err := tx.AnswerFlow(ctx, answer)
	return err
}

func (f answeredFlow) redeem(ctx context.Context, tx *store.Tx) error {
	if redeemed, err := tx.RedeemFlow(ctx, f.FlowHash); redeemed == 0 {
		return cmp.Or[error](err, sso.ErrRefused)
	}
	return nil
}
