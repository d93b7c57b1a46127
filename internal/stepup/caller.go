package stepup

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/setting"
	"github.com/stepgate/stepgate/internal/store"
)

// Caller is whom a proof is asked of: an account, in one session.
type Caller struct {
	UserID    string
	SessionID string
	AuthTime  time.Time
	Methods   []string // how it signed in, as in the JWT's amr
	// Outsider is set if another system has signed the caller in. Its session is then only a name.
	Outsider Outsider
	// RenewedSessionID is set if that system has just replaced the credential, which would make another session of it.
	RenewedSessionID string
	// SharedSession is whether all of the caller's sign-ins have one SessionID. A window then holds only in the network that opened it.
	SharedSession bool
}

// Outsider is someone as another system knows them.
type Outsider struct{ Provider, Subject string }

func (o Outsider) String() string { return o.Provider + ":" + o.Subject }

// ParseOutsider reads NAME:SUBJECT.
func ParseOutsider(text string) (o Outsider, err error) {
	o.Provider, o.Subject, _ = strings.Cut(text, ":")
	if !setting.IsProviderName(o.Provider) || o.Subject == "" || len(o.Subject) > 255 || !utf8.ValidString(o.Subject) ||
		strings.ContainsFunc(o.Subject, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return Outsider{}, errors.New("write NAME:SUBJECT, with a caller's or a provider's name in lower case, and a subject of up to 255 bytes")
	}
	return o, nil
}

// SessionIDs returns the caller's session, and its renewed one if there is one.
func (c Caller) SessionIDs() []string {
	if c.RenewedSessionID == "" {
		return []string{c.SessionID}
	}
	return []string{c.SessionID, c.RenewedSessionID}
}

// IsOutside reports whether another system has signed the caller in.
func (c Caller) IsOutside() bool { return c.Outsider.Provider != "" }

// ErrBarred refuses an outside caller who may not be asked for proof.
var ErrBarred = refusal.New(refusal.ApprovalDeclined, "This sign-in has been shut out of sensitive calls. Sign in anew, or ask the operator.")

// WithCaller locks the caller's account, and makes sure that the caller still stands for it.
func (g *Gate) WithCaller(ctx context.Context, c Caller, work func(context.Context, *store.Tx, store.User) error) error {
	if !c.IsOutside() {
		return g.DB.WithSession(ctx, c.UserID, c.SessionID, work)
	}
	return g.DB.WithUser(ctx, c.UserID, func(ctx context.Context, tx *store.Tx, user store.User) error {
		standing, err := tx.OutsiderStanding(ctx, store.OutsiderStandingParams{
			UserID: c.UserID, Provider: c.Outsider.Provider, Subject: c.Outsider.Subject, SessionID: c.SessionID,
		})
		switch {
		case err != nil:
			return err
		case standing.Barred || user.DisabledAt != nil:
			return ErrBarred
		case user.FrozenAt != nil:
			return ErrFrozen
		case !standing.Linked || !user.MFAEnabled: // whatever the policy
			return ErrNoFactor
		}
		return work(ctx, tx, user)
	})
}
