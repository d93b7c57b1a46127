package store

import (
	"context"
	"errors"
	"time"
)

// Sweep deletes the rows that have expired by now, and the events and places older than
// retention unless that is 0.
func (db *DB) Sweep(ctx context.Context, now time.Time, retention time.Duration) error {
	for _, batch := range []sweepBatch{
		db.SweepSignupRequests, db.SweepSessions, db.SweepPendingSecrets, db.SweepMailedTokens,
		db.SweepThrottles, db.SweepSigningKeys, db.SweepOutbox,
		db.SweepPendingPasskeys, db.SweepSignInChallenges, db.SweepApprovals, db.SweepLinkBodies, db.SweepDevices,
		db.SweepInvitations, db.SweepWindows, db.SweepFlows, db.SweepPhoneCodes, db.SweepFreezeTokens,
	} {
		if err := batch.repeat(ctx, now); err != nil {
			return err
		}
	}
	if retention == 0 {
		return nil
	}
	before := now.Add(-retention)
	return errors.Join(sweepBatch(db.SweepEvents).repeat(ctx, before), sweepBatch(db.SweepKnownPlaces).repeat(ctx, before))
}

type sweepBatch func(ctx context.Context, before time.Time) (deleted int64, err error)

func (batch sweepBatch) repeat(ctx context.Context, before time.Time) error {
	for {
		if deleted, err := batch(ctx, before); deleted == 0 {
			return err
		}
	}
}
