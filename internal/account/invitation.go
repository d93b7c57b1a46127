package account

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

// InvitationLifetime is how long an invitation works.
const InvitationLifetime = 7 * 24 * time.Hour

var errInvitation = refusal.New(refusal.InvalidInvitation, "The invitation is wrong, expired, replaced or spent. Ask for another.")

// Invite mails an invitation in place of any earlier one, and returns its
// token. With a caller, accepting it links that caller. Sign-up need not be open.
// It is the operator's word, so it also enrols a caller whom a freeze has unlinked.
func (s *Service) Invite(ctx context.Context, email string, as stepup.Outsider) (secret string, err error) {
	err = s.DB.InTx(ctx, func(ctx context.Context, tx *store.Tx) error {
		if err := tx.Later.ForgetInvitations(ctx, store.ForgetInvitationsParams{Email: email, Provider: as.Provider, Subject: as.Subject}); err != nil {
			return err
		}
		if secret, err = s.addInvitation(ctx, tx, email, as, InvitationLifetime, true); err != nil {
			return err
		}
		return s.Mail.Send(ctx, tx, s.Letters.Invitation(email, secret))
	})
	return secret, err
}

func (s *Service) addInvitation(ctx context.Context, tx *store.Tx, email string, as stepup.Outsider, lifetime time.Duration, byOperator bool) (string, error) {
	secret := token.NewOpaque()
	return secret, tx.Later.AddInvitation(ctx, store.AddInvitationParams{
		TokenHash: token.Hash(secret), Email: email, Provider: as.Provider, Subject: as.Subject, ExpiresAt: s.Now().Add(lifetime), ByOperator: byOperator,
	})
}

func (s *Service) invitation(ctx context.Context, secret string) (store.Invitation, stepup.Outsider, error) {
	invitation, err := s.DB.Invitation(ctx, token.Hash(secret), s.Now())
	if errors.Is(err, store.ErrNoRows) {
		err = errInvitation
	}
	return invitation, stepup.Outsider{Provider: invitation.Provider, Subject: invitation.Subject}, err
}

func (s *Service) redeemInvitation(ctx context.Context, tx *store.Tx, invitation store.Invitation) error {
	if redeemed, err := tx.RedeemInvitation(ctx, invitation.TokenHash, s.Now()); redeemed == 0 {
		return cmp.Or[error](err, errInvitation)
	}
	if invitation.ByOperator {
		return tx.Later.ForgetFormerLink(ctx, invitation.Provider, invitation.Subject)
	}
	return nil
}

// Accept redeems an invitation for a new account, which need have no password, and signs it in.
func (s *Service) Accept(ctx context.Context, secret string, password *string) (tokens session.Tokens, err error) {
	invitation, as, err := s.invitation(ctx, secret) // Looking first keeps a wrong token from costing a hash.
	if err != nil {
		return tokens, err
	}
	var hash string
	if password != nil {
		if err := s.Passwords.Check("password", *password, invitation.Email); err != nil {
			return tokens, err
		}
		if hash, err = s.hashNew(ctx, "password", *password); err != nil {
			return tokens, err
		}
	}
	err = s.DB.InTx(ctx, func(ctx context.Context, tx *store.Tx) error {
		if err := s.redeemInvitation(ctx, tx, invitation); err != nil {
			return err
		}
		user, err := s.add(ctx, tx, invitation.Email, hash, "by invitation")
		if errors.Is(err, store.ErrNoRows) {
			user, err = s.unfinished(ctx, tx, invitation.Email, as, hash)
		}
		if err == nil && as.Provider != "" { // It also voids the caller's other invitations.
			err = s.link(ctx, tx, user, as, false)
		}
		if err == nil {
			tokens, err = s.signInAnew(ctx, tx, user)
		}
		return err
	})
	return tokens, err
}

// unfinished returns the account of an invitation that was accepted before and
// left with no way in. An invitation opens no other account that exists.
func (s *Service) unfinished(ctx context.Context, tx *store.Tx, email string, as stepup.Outsider, hash string) (store.User, error) {
	user, err := tx.LockUserByEmail(ctx, email)
	if err != nil {
		return user, err
	}
	links, err := tx.CallerLinks(ctx, user.ID)
	another := slices.ContainsFunc(links, func(l store.CallerLink) bool { return l.Provider != as.Provider || l.Subject != as.Subject })
	if err != nil || user.PasswordHash != "" || user.MFAEnabled || user.DisabledAt != nil || another || as.Provider != "" && len(links) == 0 {
		return user, cmp.Or[error](err, refusal.New(refusal.AccountExists, "This address has an account. Sign in, and send the invitation again with that token."))
	}
	if hash != "" {
		return user, s.setPassword(ctx, tx, user, hash, "", audit.PasswordChanged)
	}
	// Whoever accepted before must not be there to add the first factor.
	return user, errors.Join(tx.Later.EndOtherSessions(ctx, user.ID, ""), tx.Later.RevokeDerived(ctx, user.ID))
}

// AcceptInto redeems an invitation in an account that exists, and links its caller to that.
func (s *Service) AcceptInto(ctx context.Context, caller stepup.Caller, secret string, proof stepup.Proof) error {
	invitation, as, err := s.invitation(ctx, secret)
	if err != nil {
		return err
	} else if as.Provider == "" {
		return refusal.New(refusal.AccountExists, "This invitation is for a new account, and has nothing to add to yours. Send it with no Authorization.")
	}
	return s.withLeaveToLink(ctx, caller, proof, as, func(ctx context.Context, grant *stepup.Grant) error {
		if err := s.redeemInvitation(ctx, grant.Tx(), invitation); err != nil {
			return err
		}
		return s.Link(ctx, grant.Tx(), grant.User(), as)
	})
}
