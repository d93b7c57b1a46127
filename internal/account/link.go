package account

import (
	"context"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

// errFormerlyLinked keeps a mailbox, which can freeze an account and so remove a link, from replacing a caller's factor.
var errFormerlyLinked = refusal.New(refusal.AccountExists,
	"That sign-in has a second factor in another account, from which a freeze has unlinked it. Sign in to that account and link it from there, or ask the operator.")

// withLeaveToLink runs link for a caller who gives proof or, with no factor yet, has just signed in.
func (s *Service) withLeaveToLink(ctx context.Context, caller stepup.Caller, proof stepup.Proof, as stepup.Outsider,
	link func(context.Context, *stepup.Grant) error,
) error {
	demand := stepup.ForCredential(caller, proof)
	demand.Aim = "to link " + as.String() // The link may exist already.
	return s.Gate.Guard(ctx, demand, func(ctx context.Context, grant *stepup.Grant) error {
		if err := caller.RequireRecent(s.Now()); err != nil && !grant.User().MFAEnabled {
			return err
		}
		return link(ctx, grant)
	})
}

// Link has a locked account's factors stand for someone whom another system
// signs in. No link is ever made from an address alone.
func (s *Service) Link(ctx context.Context, tx *store.Tx, user store.User, as stepup.Outsider) error {
	return s.link(ctx, tx, user, as, true)
}

// link records the link. It also mails the owner, unless the account is made with this link.
func (s *Service) link(ctx context.Context, tx *store.Tx, user store.User, as stepup.Outsider, news bool) error {
	added, err := tx.AddCallerLink(ctx, store.AddCallerLinkParams{UserID: user.ID, Provider: as.Provider, Subject: as.Subject, CreatedAt: s.Now()})
	switch {
	case store.FormerlyLinked(err):
		return errFormerlyLinked
	case err != nil:
		return err
	case added == 1 && news:
		return s.Audit.Record(ctx, tx, user, audit.CallerLinked, as.String())
	case added == 1:
		return s.Audit.RecordWithoutMail(ctx, tx, user, audit.CallerLinked, as.String())
	}
	owner, err := tx.LinkedUser(ctx, as.Provider, as.Subject)
	if err == nil && owner.ID != user.ID {
		return refusal.New(refusal.AccountExists, "That sign-in is linked to another account. Use that one, or have the operator unlink it.")
	}
	return err
}
