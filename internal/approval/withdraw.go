package approval

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

// holdAgain keeps a link that waits for another copy of its request, which may have another name.
func (s *Service) holdAgain(ctx context.Context, tx *store.Tx, userID, id string, shown Shown, until *time.Time) error {
	text, err := shown.encode()
	if err != nil {
		return err
	}
	return tx.Later.HoldLinkAgain(ctx, store.HoldLinkAgainParams{UserID: userID, ID: id, HeldUntil: until, Shown: s.Sealer.Seal(seal.ApprovalShown(id), text)})
}

// Withdraw closes the links of an account's held requests that have one of some names, and ends their
// waits on any replica. It bars nothing: the same request, sent again, gets a new link.
func (s *Service) Withdraw(ctx context.Context, caller stepup.Caller, names []string) error {
	return s.Gate.WithCaller(ctx, caller, func(ctx context.Context, tx *store.Tx, user store.User) error {
		rows, err := tx.HeldLinks(ctx, user.ID, s.Now())
		for _, row := range rows {
			shown, err := s.open(row.ID, row.Shown)
			if err != nil {
				return err
			} else if shown.HeldAs == "" || !slices.Contains(names, shown.HeldAs) {
				continue
			}
			// A declined link bars its request until it expires, so this one expires at once, even by a clock that is behind.
			closed := store.DeclineLinkParams{UserID: user.ID, ID: row.ID, ExpiresAt: s.Now().Add(-lookLonger)}
			if err := errors.Join(tx.Later.DeclineLink(ctx, closed), tx.Later.AnnounceDecision(ctx, row.ID)); err != nil {
				return err
			}
		}
		return err
	})
}
