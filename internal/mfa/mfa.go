// Package mfa enrols and removes factors. Package stepup judges
// the proofs that they give.
package mfa

import (
	"context"
	"errors"
	"time"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/notify/push"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

// Service manages factors.
type Service struct {
	DB       *store.DB
	Sealer   *seal.Sealer
	Gate     *stepup.Gate
	Sessions *session.Service
	Audit    *audit.Log
	Push     *push.Queue
	Issuer   string // the name in authenticator apps
	Now      func() time.Time
}

// Enrolment is what confirming a factor gives.
type Enrolment struct {
	AuthToken     string   // says that MFA is on
	RecoveryCodes []string // with a first factor only
}

type change func(context.Context, *stepup.Grant) error

// beginEnrolment lets a first factor be added soon after a sign-in, and any other with proof.
func (s *Service) beginEnrolment(ctx context.Context, caller stepup.Caller, proof stepup.Proof, factor stepup.Means, begin change) error {
	return s.Gate.Guard(ctx, stepup.ForEnrolment(caller, proof, factor), func(ctx context.Context, grant *stepup.Grant) error {
		if err := caller.RequireRecent(s.Now()); err != nil && !grant.User().MFAEnabled {
			return err
		}
		return begin(ctx, grant)
	})
}

// finishEnrolment takes the user as they were before the new factor.
func (s *Service) finishEnrolment(ctx context.Context, tx *store.Tx, user store.User, caller stepup.Caller, added stepup.Factor) (e Enrolment, err error) {
	if !user.MFAEnabled {
		if e.RecoveryCodes, err = replaceRecoveryCodes(ctx, tx, user); err != nil {
			return e, err
		}
	}
	if _, err := tx.SyncMFAEnabled(ctx, s.Now(), user.ID); err != nil {
		return e, err
	}
	e.AuthToken, err = s.Sessions.Strengthen(ctx, tx, caller, added)
	return e, err
}

// finishRemoval turns MFA off with the last factor, where the policy allows it.
func (s *Service) finishRemoval(ctx context.Context, tx *store.Tx, caller stepup.Caller, gone stepup.Factor) error {
	if stillOn, err := tx.SyncMFAEnabled(ctx, s.Now(), caller.UserID); err != nil {
		return err
	} else if stillOn {
		return s.Sessions.Weaken(ctx, tx, caller, gone)
	}
	if s.Gate.Policy.EnrolOnly(false) {
		return refusal.New(refusal.LastFactor, "This service needs a second factor. Add another before you remove this one.")
	}
	return errors.Join(tx.Later.DeleteRecoveryCodes(ctx, caller.UserID), tx.Later.DeletePushSubscriptions(ctx, caller.UserID),
		s.Sessions.WeakenAll(ctx, tx, caller.UserID))
}

// withFactor guards a change that makes sense only once MFA is on.
func (s *Service) withFactor(ctx context.Context, d stepup.Demand, apply change) error {
	return s.Gate.Guard(ctx, d, func(ctx context.Context, grant *stepup.Grant) error {
		if !grant.User().MFAEnabled {
			return stepup.ErrNoFactor
		}
		return apply(ctx, grant)
	})
}

// changed is what follows every change of a factor.
func (s *Service) changed(ctx context.Context, tx *store.Tx, user store.User, kind audit.Kind, detail string) error {
	return errors.Join(tx.Later.RevokeDerived(ctx, user.ID), s.Audit.Record(ctx, tx, user, kind, detail))
}

// Reset removes every factor, on an operator's word. It ends the sessions too,
// or a thief in one of them could be first to enrol.
func (s *Service) Reset(ctx context.Context, tx *store.Tx, user store.User) error {
	err := errors.Join(
		stepup.ResetFactors(ctx, tx, user.ID),
		tx.Later.DeletePushSubscriptions(ctx, user.ID),
		tx.Later.EndOtherSessions(ctx, user.ID, ""),
		s.changed(ctx, tx, user, audit.MFAReset, ""))
	if err == nil {
		_, err = tx.SyncMFAEnabled(ctx, s.Now(), user.ID)
	}
	return err
}
