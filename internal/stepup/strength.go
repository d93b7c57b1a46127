package stepup

import (
	"context"

	"github.com/stepgate/stepgate/internal/store"
)

// ForCredential is the demand of a change to how the account is reached.
func ForCredential(caller Caller, proof Proof) Demand {
	return Demand{Purpose: Credential, Caller: caller, Proof: proof}
}

// ForFactor is ForCredential where a factor is added, replaced or removed.
func ForFactor(caller Caller, proof Proof, factor Means) Demand {
	d := ForCredential(caller, proof)
	d.changes = factor.kind().strength
	return d
}

// ForEnrolment is ForFactor where adding a factor begins. It may never be finished, so the proof is recorded by itself.
func ForEnrolment(caller Caller, proof Proof, factor Means) Demand {
	d := ForFactor(caller, proof, factor)
	d.Aim = "to add a factor (" + factor.kind().name + ")"
	return d
}

// ForErasure is ForCredential where the account goes, and its factors with it.
func ForErasure(caller Caller, proof Proof) Demand {
	d := ForCredential(caller, proof)
	d.changes = weak
	return d
}

// ForEnding is ForCredential where other sessions end. That locks nobody out, so being strict asks for no stronger factor.
func ForEnding(caller Caller, proof Proof) Demand {
	d := ForCredential(caller, proof)
	d.ending, d.Aim = true, "to end other sessions"
	return d
}

// least returns how strong a proof must be. A weak factor changes an account
// only if it has no other, and never gives it a stronger one.
func (g *Gate) least(ctx context.Context, tx *store.Tx, user store.User, d Demand) (Strength, error) {
	if d.Purpose != Credential {
		return 0, nil
	}
	if g.Strict && d.changes > 0 {
		if err := d.Caller.RequireRecent(g.Now()); err != nil {
			return 0, err
		}
	}
	held, err := tx.Factors(ctx, user.ID)
	strongest := Held(held).strongest()
	if g.Strict && strongest == strong && !d.ending { // With the address, a thief could freeze the owner out.
		return strong, err
	}
	return min(max(strongest, d.changes), medium), err
}

// takes reports whether a factor is strong enough, as the proof or as what confirmed an approval.
func (d Demand) takes(factor Means) bool {
	return factor == ByPasskey || !d.PasskeyOnly && factor.kind().strength >= d.least
}

// confirmers lists the factors whose approval will do.
func (d Demand) confirmers() (means []string) {
	for _, k := range kinds {
		if d.takes(k.by) {
			means = append(means, string(k.by))
		}
	}
	return means
}
