package approval

import (
	"context"
	"errors"
	"time"

	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

// reopenWithin is how long after its first request an approval can still be opened again.
const reopenWithin = 30 * time.Minute

// Reopen lets the link that a request has just spent, by one of some digests, pass the request that continues it.
// The link keeps its session, its network and its factor, and its owner can still decline it.
func (s *Service) Reopen(ctx context.Context, caller stepup.Caller, spentBy [][]byte, next []byte) error {
	return s.Gate.WithCaller(ctx, caller, func(ctx context.Context, tx *store.Tx, user store.User) error {
		row, err := tx.SpentLink(ctx, store.SpentLinkParams{UserID: user.ID, SessionID: caller.SessionID, Requests: spentBy, Network: stepup.Network(ctx)})
		if errors.Is(err, store.ErrNoRows) { // It has been revoked or swept meanwhile.
			return nil
		} else if err != nil {
			return err
		}
		shown, err := s.open(row.ID, row.Shown)
		if err != nil || s.Now().Sub(shown.CreatedAt) > reopenWithin {
			return err
		}
		// A person may have to answer the server's question, which takes as long as to confirm a link.
		return tx.Later.ReopenLink(ctx, store.ReopenLinkParams{UserID: user.ID, ID: row.ID, Request: next, ExpiresAt: s.Now().Add(ConfirmWithin)})
	})
}
