package stepup

import (
	"context"

	"github.com/stepgate/stepgate/internal/store"
)

// Grant is leave to make one change. A rule that takes a Grant cannot be
// reached without passing the gate.
type Grant struct {
	tx   *store.Tx
	user store.User
	by   Means
	// opener is the factor that opened the window, if by is ByWindow and the factor was noted.
	opener Means
	// passkey is the id of the one that signed, if one did.
	passkey *string
	// step is that of an accepted TOTP code, until it is written.
	step int64
}

// Tx returns the transaction in which the proof was spent.
func (g *Grant) Tx() *store.Tx { return g.tx }

// User returns the account, locked until the transaction ends.
func (g *Grant) User() store.User { return g.user }

// By returns what was accepted.
func (g *Grant) By() Means { return g.by }

// Described words what was accepted for the history, such as "SMS code" or, inside a window, "earlier passkey".
func (g *Grant) Described() string {
	if g.opener != Unasked {
		return "earlier " + string(g.opener)
	}
	return string(g.by)
}

// Passkey returns the id of the passkey that signed, or nil.
func (g *Grant) Passkey() *string { return g.passkey }

// TakeStep returns the TOTP step that has yet to be written, or 0. It is for a
// change that updates the account's row anyway, and must write the step with it.
func (g *Grant) TakeStep() (step int64) {
	step, g.step = g.step, 0
	return step
}

// settle writes the step, unless the change has.
func (g *Grant) settle(ctx context.Context) error {
	if step := g.TakeStep(); step != 0 {
		return g.tx.Later.SpendStep(ctx, step, g.user.ID)
	}
	return nil
}
