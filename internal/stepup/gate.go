// Package stepup is the one place that decides whether a proof is enough.
//
// A proof is judged while the account's row is locked, in the transaction of
// the change that it allows. So, on any number of replicas:
//
//   - a code is accepted once;
//   - parallel guesses are counted one by one, and get no extra tries;
//   - a change that fails spends no code, and a wrong code is always counted.
package stepup

import (
	"cmp"
	"context"
	"strings"
	"time"
	"unicode"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/factor/passkey"
	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/notify/sms"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/store"
)

// Proof is what a request offers as its second factor.
type Proof struct {
	Text      string  // the X-2FA header: a code, a recovery code or an approval token
	Request   Request // what carries it, to which an approval is tied
	Device    string  // a device token, at sign-in
	Assertion []byte  // a passkey's answer to Demand.Challenge
}

// Missing reports whether X-2FA is empty, or holds a placeholder such as the "string" that Postman puts there.
func (p Proof) Missing() bool {
	return !strings.ContainsFunc(p.Text, unicode.IsDigit) && !isRecoveryCode(p.Text) && !IsApprovalToken(p.Text)
}

// Gate judges proofs.
type Gate struct {
	DB       *store.DB
	Sealer   *seal.Sealer
	Audit    *audit.Log
	Passkeys *passkey.Party
	SMS      *sms.Queue
	Policy   Policy
	Strict   bool // See least.
	// BindWindows keeps a window to the network that opened it.
	BindWindows bool
	Drift       int           // steps, each way
	DeviceTTL   time.Duration // 0 trusts no device
	Now         func() time.Time
}

// Demand is one request's question to the gate.
type Demand struct {
	Purpose Purpose
	Caller  Caller
	Proof   Proof
	Window  Window
	// PasskeyOnly takes no proof that a code has given.
	PasskeyOnly bool
	// Claim, if set, lets an approval that was given on a link stand in for a missing proof.
	Claim *Claim
	// Volunteered has the proof judged even where the policy would not ask for it.
	Volunteered bool
	// Suspicious is Volunteered, and takes no trusted device.
	Suspicious bool
	// Link is the id of the link that is being confirmed.
	Link string
	// Challenge is what a passkey must have signed.
	Challenge []byte
	// Aim, if set, has an accepted proof recorded by itself, as in "to end other sessions".
	// It is for a change that may leave no event of its own.
	Aim string
	// Done, if set, runs first. If it finds that a repeated request has had its
	// effect, the proof is not looked at and the change is not made again.
	Done func(context.Context, *store.Tx) (bool, error)

	changes Strength // of the factor that is changed
	ending  bool
	least   Strength // that will do
}

// ErrFrozen refuses an account whose owner has said that a sign-in was not theirs.
var ErrFrozen = refusal.New(refusal.AccountFrozen,
	"The owner has frozen this account. Reset the password with POST /password-reset-requests, then sign in with a factor.")

// Guard runs change if the proof is enough, and commits both or neither.
func (g *Gate) Guard(ctx context.Context, d Demand, change func(context.Context, *Grant) error) error {
	return g.WithCaller(ctx, d.Caller, func(ctx context.Context, tx *store.Tx, user store.User) error {
		if d.Done != nil {
			if done, err := d.Done(ctx, tx); done || err != nil {
				return err
			}
		}
		grant, err := g.judge(ctx, tx, user, d)
		if err != nil {
			return err
		}
		return cmp.Or(change(ctx, grant), grant.settle(ctx))
	})
}

// Check is Guard for a caller that has locked the account itself. It must
// return Check's error from the transaction, and have changed nothing
// that must not outlast a refusal.
func (g *Gate) Check(ctx context.Context, tx *store.Tx, user store.User, d Demand) (*Grant, error) {
	grant, err := g.judge(ctx, tx, user, d)
	if err != nil {
		return nil, err
	}
	return grant, grant.settle(ctx)
}

func (g *Gate) judge(ctx context.Context, tx *store.Tx, user store.User, d Demand) (*Grant, error) {
	if user.FrozenAt != nil && user.PasswordHash == "" {
		return nil, ErrFrozen
	}
	asks, err := g.Policy.asks(d.Purpose, user.MFAEnabled)
	if err != nil {
		return nil, err
	}
	if d.Suspicious || user.FrozenAt != nil {
		d.Volunteered, d.Proof.Device = true, ""
	}
	grant := &Grant{tx: tx, user: user}
	if !asks && (!d.Volunteered || !user.MFAEnabled) {
		return grant, nil
	}
	if d.PasskeyOnly {
		if passkeys, err := tx.Passkeys(ctx, user.ID); len(passkeys) == 0 {
			return nil, cmp.Or[error](err, ErrNoPasskey)
		}
	}
	if d.least, err = g.least(ctx, tx, user, d); err != nil {
		return nil, err
	}
	grant.by, err = g.spend(ctx, grant, d)
	if d.Window.Length > 0 && d.Purpose == Sensitive {
		err = g.applyWindow(ctx, grant, d, err)
	}
	if err != nil {
		return nil, err
	} else if grant.by == ByWindow || grant.by == ByDevice {
		return grant, nil
	}
	if d.Aim != "" {
		if err := g.Audit.Record(ctx, tx, user, audit.ProofAccepted, d.Aim+", by "+grant.Described()); err != nil {
			return nil, err
		}
	}
	return grant, forgetWrongCodes(ctx, tx, user)
}

// spend hands the proof to its mechanism, if the purpose takes that kind.
func (g *Gate) spend(ctx context.Context, grant *Grant, d Demand) (Means, error) {
	tx, user, by := grant.tx, grant.user, d.Proof.means()
	switch {
	case by == Unasked && d.Claim != nil:
		return g.spendLink(ctx, tx, user, d)
	case by == Unasked:
		return by, required(d, user)
	case !d.Purpose.takes(by) || by != ByApproval && !d.takes(by):
		return by, refusal.New(refusal.OTPInvalid, "That kind of proof ("+string(by)+") will not do here. "+advice(d, user))
	case by == ByApproval:
		return by, g.spendApproval(ctx, tx, d)
	case by == ByDevice:
		return by, g.useDevice(ctx, tx, user, d.Proof.Device)
	}
	return by, by.kind().spend(ctx, g, grant, d)
}

func (p Proof) means() Means {
	if p.Assertion == nil && IsApprovalToken(p.Text) {
		return ByApproval
	}
	switch factor := findKind(func(k kind) bool { return k.recognises(p) }); {
	case factor.by != Unasked:
		return factor.by
	case !p.Missing(): // Most likely it is a mistyped one.
		return ByCode
	case p.Device != "":
		return ByDevice
	}
	return Unasked
}
