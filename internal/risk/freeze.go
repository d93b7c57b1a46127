package risk

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

const freezeWithin = 7 * 24 * time.Hour

// Freeze redeems the token of a mail about a suspicious sign-in. It ends every
// session and voids the password. The gate then lets nobody in before a reset and a proof.
func (s *Service) Freeze(ctx context.Context, secret string) error {
	hash, now := token.Hash(secret), s.Now()
	mailed, err := s.DB.FreezeToken(ctx, hash, now)
	if err == nil {
		err = s.DB.WithUser(ctx, mailed.UserID, func(ctx context.Context, tx *store.Tx, user store.User) error {
			if _, err := tx.FreezeToken(ctx, hash, now); err != nil { // It may have been spent before the lock.
				return err
			}
			return s.freeze(ctx, tx, user, mailed, now)
		})
	}
	if errors.Is(err, store.ErrNoRows) || errors.Is(err, store.ErrNoUser) {
		return refusal.New(refusal.InvalidFreezeToken, "The token is wrong, expired or spent. POST /password-reset-requests also leads to the end of every session.")
	}
	return err
}

// freeze is dated back to the oldest sign-in whose mail still works. What was added since may be the thief's.
func (s *Service) freeze(ctx context.Context, tx *store.Tx, user store.User, mailed store.FreezeToken, now time.Time) error {
	firstExpiry, err := tx.SpendFreezeTokens(ctx, store.SpendFreezeTokensParams{UserID: user.ID, Email: mailed.Email, ExpiresAt: mailed.ExpiresAt, Now: now})
	if err == nil {
		user.Email, err = s.restoreAddress(ctx, tx, user, mailed.Email)
	}
	if err != nil {
		return err
	}
	since := firstExpiry.Add(-freezeWithin)
	// A thief can sign in so as not to be mailed about. Links go by the mail alone, or a mailbox could unlink an older caller.
	doubted, err := tx.FirstSuspicion(ctx, store.FirstSuspicionParams{UserID: user.ID, Since: now.Add(-freezeWithin), Latest: since})
	return errors.Join(err,
		s.unlinkSince(ctx, tx, user, since),
		tx.Later.Freeze(ctx, store.FreezeParams{ID: user.ID, Since: doubted, Now: now}),
		tx.Later.EndOtherSessions(ctx, user.ID, ""),
		tx.Later.RevokeDerived(ctx, user.ID),
		tx.Later.DeletePushSubscriptions(ctx, user.ID),
		mails.Forget(ctx, tx, user.ID), // Their tokens have just been spent.
		s.Audit.Record(ctx, tx, user, audit.AccountFrozen, ""))
}

// restoreAddress keeps the reset from going to a thief. It returns the address that the account then has.
func (s *Service) restoreAddress(ctx context.Context, tx *store.Tx, user store.User, email string) (string, error) {
	if taken, err := tx.EmailTaken(ctx, email); err != nil || taken { // as a rule, by this account
		return user.Email, err
	}
	return email, errors.Join(
		tx.SetEmail(ctx, store.SetEmailParams{ID: user.ID, Email: email, Now: s.Now()}),
		s.Audit.Record(ctx, tx, user, audit.EmailChanged, user.Email+" to "+email))
}

// unlinkSince removes links, since one signs in without the password. If the account has a factor, the
// database keeps each caller.unlinked event's link in former_links, so that no thief can enrol that caller anew.
func (s *Service) unlinkSince(ctx context.Context, tx *store.Tx, user store.User, since time.Time) error {
	links, err := tx.CallerLinks(ctx, user.ID)
	for _, link := range links {
		if link.CreatedAt.After(since) {
			_, failed := tx.DeleteCallerLink(ctx, store.DeleteCallerLinkParams{UserID: user.ID, Provider: link.Provider, Subject: link.Subject})
			as := stepup.Outsider{Provider: link.Provider, Subject: link.Subject}
			err = errors.Join(err, failed, s.Audit.Record(ctx, tx, user, audit.CallerUnlinked, as.String()))
		}
	}
	return err
}

// MayThaw refuses a sign-in to a frozen account with a passkey that the thief may have added. The
// freeze cannot remove it: a mailbox would then be enough to take a factor away.
func MayThaw(ctx context.Context, grant *stepup.Grant) error {
	user, signer := grant.User(), grant.Passkey()
	if user.FrozenAt == nil || signer == nil {
		return nil
	}
	passkeys, err := grant.Tx().Passkeys(ctx, user.ID)
	if err != nil || slices.ContainsFunc(passkeys, func(p store.Passkey) bool { return p.ID == *signer && !p.CreatedAt.After(*user.FrozenAt) }) {
		return err
	}
	return refusal.New(refusal.AccountFrozen,
		"The account is frozen, and this passkey was added after a suspicious sign-in. Use an older one, or the new password with a code or a recovery code.")
}

// Thaw ends the freeze, if there is one, of an account whose sign-in has passed the gate.
func (s *Service) Thaw(ctx context.Context, grant *stepup.Grant) error {
	tx, user := grant.Tx(), grant.User()
	if user.FrozenAt == nil {
		return nil
	}
	return errors.Join(tx.Later.Thaw(ctx, user.ID), s.Audit.Record(ctx, tx, user, audit.AccountThawed, string(grant.By())))
}
