// Package approval lets a person confirm one exact request. Package stepup
// judges the proof that confirms it, and spends the approval.
//
// A client begins one and confirms it for a token (approval.go). Or Stepgate
// begins one (ask.go), and a person decides it on its link (decide.go), perhaps
// while the request waits (hold.go).
package approval

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/factor/passkey"
	"github.com/stepgate/stepgate/internal/keys"
	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/notify/push"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
	"github.com/stepgate/stepgate/internal/throttle"
)

// How long an approval waits to be confirmed, and then to be used.
const (
	ConfirmWithin = passkey.ChallengeLifetime
	UseWithin     = 2 * time.Minute
)

// approvalLimit is by session, so that a thief's cannot use up the owner's.
var approvalLimit = throttle.Limit{Name: "approvals", Max: 120, Window: time.Minute}

// Service manages approvals.
type Service struct {
	DB        *store.DB
	Gate      *stepup.Gate
	Sealer    *seal.Sealer
	Keys      *keys.Service
	Audit     *audit.Log
	Push      *push.Queue
	PublicURL string
	Now       func() time.Time

	holds holds
}

// Approval waits to be confirmed.
type Approval struct {
	ID      string
	Options json.RawMessage // for a passkey, if the user has one
	URL     string          // of its link, if it has one
}

// challenge is what a passkey signs. It ends with the digest by which the request is matched.
// For a link, the nonce is the hash of the statement, which holds random bytes of its own.
func challenge(nonce, request []byte) []byte { return slices.Concat(nonce, request) }

func newNonce() []byte {
	nonce := make([]byte, 32)
	rand.Read(nonce)
	return nonce
}

// options returns none for a user who has no passkey.
func (s *Service) options(ctx context.Context, q *store.Queries, user store.User, challenge []byte) (json.RawMessage, error) {
	passkeys, err := q.Passkeys(ctx, user.ID)
	if len(passkeys) == 0 {
		return nil, err
	}
	return s.Gate.Passkeys.RequestOptions(passkey.Holder{User: user, Passkeys: passkeys}, challenge)
}

// NewApproval begins the approval of the request with this stepup.Digest. If it
// can be shown, it also gets a link, unless too many wait.
func (s *Service) NewApproval(ctx context.Context, caller stepup.Caller, request []byte, ask *Ask) (Approval, error) {
	approval, nonce := Approval{ID: store.NewID()}, newNonce()
	if ask != nil {
		var err error
		if ask.BodyHash, err = s.BodyHash(ctx, request); err != nil {
			return approval, err
		}
		if ask.Statement, nonce, err = ask.signable(); err != nil {
			return approval, err
		}
	}
	err := s.DB.WithSession(ctx, caller.UserID, caller.SessionID, func(ctx context.Context, tx *store.Tx, user store.User) error {
		if !user.MFAEnabled {
			return stepup.ErrNoFactor
		}
		if wait, err := approvalLimit.Take(ctx, tx.Queries, caller.SessionID, s.Now()); err != nil {
			return err
		} else if wait > 0 {
			return refusal.Wait(refusal.TooManyAttempts, wait, "This session has begun too many approvals. Wait as long as Retry-After says.")
		}
		var err error
		if approval.Options, err = s.options(ctx, tx.Queries, user, challenge(nonce, request)); err != nil {
			return err
		}
		if ask != nil {
			if wait, err := s.admitPending(ctx, tx, caller); err != nil {
				return err
			} else if wait == 0 {
				link, err := s.add(ctx, tx, caller, *ask, store.AddLinkParams{ID: approval.ID, Nonce: nonce, Request: request})
				if approval.URL = link.URL; !errors.Is(err, errTooLong) {
					return err
				}
			}
		}
		return tx.Later.AddApproval(ctx, store.AddApprovalParams{
			UserID: user.ID, ID: approval.ID, SessionID: caller.SessionID, Nonce: nonce, Request: request, ExpiresAt: s.Now().Add(ConfirmWithin),
		})
	})
	return approval, err
}

// ConfirmApproval trades a code or a passkey's assertion for the approval's token.
func (s *Service) ConfirmApproval(ctx context.Context, caller stepup.Caller, id string, proof stepup.Proof) (string, error) {
	secret := stepup.NewApprovalToken()
	return secret, s.DB.WithSession(ctx, caller.UserID, caller.SessionID, func(ctx context.Context, tx *store.Tx, user store.User) error {
		approval, err := tx.UnconfirmedApproval(ctx, store.UnconfirmedApprovalParams{UserID: user.ID, ID: id, SessionID: caller.SessionID, Now: s.Now()})
		if errors.Is(err, store.ErrNoRows) {
			return refusal.New(refusal.NotFound, "This session has no such approval waiting. Begin another with POST /mfa/approvals.")
		} else if err != nil {
			return err
		}
		demand := stepup.Demand{Purpose: stepup.Approving, Caller: caller, Proof: proof, Challenge: challenge(approval.Nonce, approval.Request)}
		grant, err := s.Gate.Check(ctx, tx, user, demand)
		if err != nil {
			return err
		}
		return errors.Join(
			tx.Later.ConfirmApproval(ctx, store.ConfirmApprovalParams{
				UserID: user.ID, ID: id, TokenHash: token.Hash(secret), ConfirmedBy: string(grant.By()), ExpiresAt: s.Now().Add(UseWithin),
			}),
			s.Audit.Record(ctx, tx, user, audit.ApprovalConfirmed, "a token for one request, by "+string(grant.By())))
	})
}
