package stepup

import (
	"context"
	"errors"
	"slices"

	"github.com/stepgate/stepgate/internal/store"
)

// Means is a kind of proof.
type Means string

// The means. Their names are stored, and appear in the history.
const (
	Unasked        Means = ""
	ByCode         Means = "code"
	BySMS          Means = "SMS code"
	ByRecoveryCode Means = "recovery code"
	ByPasskey      Means = "passkey"
	ByApproval     Means = "approval"
	ByDevice       Means = "trusted device"
	ByWindow       Means = "earlier proof"
)

// Strength orders the factors. An approval has that of the factor that confirmed it.
type Strength int

const (
	weak   Strength = iota + 1 // a carrier can hand it to someone else (NIST SP 800-63B-4, section 3.1.3.3)
	medium                     // a phishing page can relay it
	strong                     // it is bound to the origin, or kept away from everyday use
)

// mechanism is what differs between factors.
type mechanism interface {
	// recognises reports whether a proof has this factor's form. No two factors share one.
	recognises(Proof) bool
	// spend accepts the demand's proof once, or refuses it.
	spend(context.Context, *Gate, *Grant, Demand) error
	// reset removes the factor from an account.
	reset(ctx context.Context, q *store.Queries, userID string) error
}

type kind struct {
	by       Means
	name     string // in the API and the view "holders"; empty if it is not listed
	method   string // in a JWT's amr
	strength Strength
	code     bool // it gives short codes, which will do wherever a purpose takes ByCode
	mechanism
}

// kinds is the table of factors.
var kinds = []kind{
	{ByPasskey, "passkey", methodKey, strong, false, passkeys{}},
	{ByRecoveryCode, "", methodOTP, strong, false, recoveryCodes{}},
	{ByCode, "totp", methodOTP, medium, true, app{}},
	{BySMS, "sms", methodSMS, weak, true, phone{}},
}

// kind is the zero kind for a means that is no factor.
func (by Means) kind() kind { return findKind(func(k kind) bool { return k.by == by }) }

func findKind(matches func(kind) bool) kind {
	if i := slices.IndexFunc(kinds, matches); i >= 0 {
		return kinds[i]
	}
	return kind{}
}

// Factor is one of an account's factors.
type Factor struct {
	By Means
	ID string // of a passkey
}

// Held is the names of the factors that an account has.
type Held []string

// Confirming returns those that can confirm an approval.
func (h Held) Confirming(passkeyOnly bool) Held {
	return slices.DeleteFunc(slices.Clone(h), func(name string) bool { return passkeyOnly && name != ByPasskey.kind().name })
}

func (h Held) strongest() (most Strength) {
	for _, k := range kinds {
		if slices.Contains(h, k.name) {
			most = max(most, k.strength)
		}
	}
	return most
}

// ResetFactors removes all of a locked account's factors.
func ResetFactors(ctx context.Context, tx *store.Tx, userID string) (err error) {
	for _, k := range kinds {
		err = errors.Join(err, k.reset(ctx, tx.Later, userID))
	}
	return err
}
