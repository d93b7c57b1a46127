// Package session signs users in and recognises them afterwards.
//
// A JWT only names a session. Every request looks that session up, so ending
// it takes effect at once on every replica.
package session

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/factor/password"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/risk"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

// Bounds on what one account can store. No honest client comes near them.
const (
	maxSessions  = 1000
	maxRefreshes = 100_000 // of one session
)

// Service manages sessions.
type Service struct {
	DB        *store.DB
	Signer    *token.Signer
	Passwords *password.Hasher
	Gate      *stepup.Gate
	Audit     *audit.Log
	Risk      *risk.Service
	// A session ends IdleTTL after its last refresh, and MaxTTL after its sign-in.
	IdleTTL, MaxTTL time.Duration
	Now             func() time.Time
}

// Tokens is what a client holds of a session.
type Tokens struct {
	Auth      string
	ExpiresIn time.Duration // of Auth
	Refresh   string
	Device    string // if one was asked for and earned
}

// Identity is a live session and its account.
type Identity struct {
	stepup.Caller
	Email       string
	Balance     decimal.Decimal
	MFAEnabled  bool
	HasPassword bool
	Factors     stepup.Held
}

// ErrEnded refuses a token whose session or account is gone.
var ErrEnded = refusal.New(refusal.InvalidToken, "This session has ended. Sign in again with POST /sessions.")

// Authenticate recognises a bearer token whose session meets the policy, in one statement.
func (s *Service) Authenticate(ctx context.Context, bearer string) (Identity, error) {
	who, err := s.AuthenticateToEnrol(ctx, bearer)
	if err == nil && s.Gate.Policy.EnrolOnly(who.MFAEnabled) {
		return Identity{}, stepup.ErrNoFactor
	}
	return who, err
}

// AuthenticateToEnrol is Authenticate, but admits a user who has yet to enrol the factor that the policy wants.
func (s *Service) AuthenticateToEnrol(ctx context.Context, bearer string) (Identity, error) {
	now := s.Now()
	subject, err := s.Signer.Verify(bearer, now)
	if errors.Is(err, token.ErrExpired) {
		return Identity{}, refusal.New(refusal.InvalidToken, "The token has expired. Get another with POST /sessions/refresh.")
	} else if err != nil {
		return Identity{}, refusal.New(refusal.InvalidToken,
			"Send the authToken from POST /sessions in the header Authorization: Bearer TOKEN.")
	}
	row, err := s.DB.Caller(ctx, subject.UserID, subject.SessionID)
	if errors.Is(err, store.ErrNoRows) || (err == nil && !row.ExpiresAt.After(now)) {
		return Identity{}, ErrEnded
	} else if err != nil {
		return Identity{}, err
	}
	if err := s.Gate.Policy.Admit(row.MFAEnabled, row.Methods); err != nil {
		return Identity{}, err
	}
	caller := stepup.Caller{UserID: subject.UserID, SessionID: subject.SessionID, AuthTime: row.CreatedAt, Methods: row.Methods}
	return Identity{
		Caller: caller, Email: row.Email, Balance: row.Balance, MFAEnabled: row.MFAEnabled,
		HasPassword: row.HasPassword, Factors: row.Factors,
	}, nil
}

// Start opens a session. It takes a grant, so every way in has been through the gate and its policy.
func (s *Service) Start(ctx context.Context, grant *stepup.Grant) (Tokens, error) {
	return s.start(ctx, grant, grant.By().Methods(), string(grant.By()), 0)
}

// StartThrough is Start where a provider has stood in for the password. If the sign-in
// there is stale, the session is dated back, so that no replica and no verifier takes it for recent.
func (s *Service) StartThrough(ctx context.Context, grant *stepup.Grant, provider string, stale bool) (Tokens, error) {
	var age time.Duration
	if stale {
		age = stepup.RecentSignIn + time.Minute // The minute is for replicas whose clocks differ.
	}
	return s.start(ctx, grant, grant.By().MethodsAfterSSO(), strings.TrimSuffix("through "+provider+", "+string(grant.By()), ", "), age)
}

func (s *Service) start(ctx context.Context, grant *stepup.Grant, methods []string, how string, age time.Duration) (Tokens, error) {
	tx, user, now, origin := grant.Tx(), grant.User(), s.Now(), audit.OriginOf(ctx)
	session := store.Session{
		UserID: user.ID, ID: store.NewID(), Methods: methods, CreatedAt: now.Add(-age), ExpiresAt: now.Add(min(s.IdleTTL, s.MaxTTL)),
	}
	err := tx.Later.CreateSession(ctx, store.CreateSessionParams{
		UserID: user.ID, ID: session.ID, Methods: session.Methods, PasskeyID: grant.Passkey(), Source: origin.Source, Client: origin.Client,
		CreatedAt: session.CreatedAt, ExpiresAt: session.ExpiresAt,
	})
	if err != nil {
		return Tokens{}, err
	}
	err = errors.Join(tx.Later.EndExcessSessions(ctx, user.ID, maxSessions), s.Risk.Remember(ctx, tx, user.ID), s.Risk.Thaw(ctx, grant),
		s.Audit.Record(ctx, tx, user, audit.SignedIn, how))
	if err != nil {
		return Tokens{}, err
	}
	return s.newTokens(ctx, tx, user, session)
}

func (s *Service) expiry(session store.Session, now time.Time) time.Time {
	return now.Add(min(s.IdleTTL, session.CreatedAt.Add(s.MaxTTL).Sub(now)))
}

func (s *Service) newTokens(ctx context.Context, tx *store.Tx, user store.User, session store.Session) (Tokens, error) {
	tokens, err := s.issue(session, user.MFAEnabled)
	if err != nil {
		return Tokens{}, err
	}
	tokens.Refresh = token.NewOpaque()
	return tokens, tx.Later.AddRefreshToken(ctx, store.AddRefreshTokenParams{
		UserID: user.ID, SessionID: session.ID, TokenHash: token.Hash(tokens.Refresh),
	})
}

// issue signs a JWT that does not outlast its session.
func (s *Service) issue(session store.Session, mfaEnabled bool) (Tokens, error) {
	now := s.Now()
	lifetime := min(token.Lifetime, session.ExpiresAt.Sub(now))
	auth, err := s.Signer.Issue(token.Claims{
		Subject:  token.Subject{UserID: session.UserID, SessionID: session.ID},
		AuthTime: session.CreatedAt, Expires: now.Add(lifetime), Methods: session.Methods, Level: stepup.Level(session.Methods),
		MFAEnabled: mfaEnabled, EnrolOnly: s.Gate.Policy.EnrolOnly(mfaEnabled),
	}, now)
	return Tokens{Auth: auth, ExpiresIn: lifetime}, err
}
