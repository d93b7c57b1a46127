package approval

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/notify/push"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
	"github.com/stepgate/stepgate/internal/throttle"
)

// The limits go by session, so that a thief's links do not use up the owner's, under a ceiling by account.
const (
	pendingBySession = 5
	pendingByAccount = 50
)

var (
	begunBySession = throttle.Limit{Name: "links", Max: 30, Window: time.Hour}
	begunByAccount = throttle.Limit{Name: "links of account", Max: 300, Window: time.Hour}
)

// Ask is a request that a person is to approve on a link.
type Ask struct {
	Shown
	Body []byte // as it was sent
	// Hold is how long the request will wait, if it is the first to.
	Hold time.Duration
}

// Link is where a person can approve a request.
type Link struct {
	ID, Key, URL string
	// Held is whether the link is kept for the request that asked, which must Wait and then Release it.
	Held bool
}

func (s *Service) link(id, key string) Link {
	return Link{ID: id, Key: key, URL: s.PublicURL + "/approve#" + key}
}

// Ask returns the link for a request: the one that is waiting, or else a new one.
func (s *Service) Ask(ctx context.Context, caller stepup.Caller, ask Ask) (link Link, err error) {
	var until *time.Time
	if ask.Hold > 0 {
		until = new(s.Now().Add(ask.Hold))
	}
	var hash []byte
	if ask.Statement, hash, err = ask.signable(); err != nil {
		return link, err
	}
	err = s.Gate.WithCaller(ctx, caller, func(ctx context.Context, tx *store.Tx, _ store.User) error {
		if link, err = s.waiting(ctx, tx, caller, ask, until); link.ID != "" || err != nil {
			return err
		}
		if wait, err := s.admitLink(ctx, tx, caller); err != nil {
			return err
		} else if wait > 0 {
			return refusal.Wait(refusal.TooManyAttempts, wait, "Too many requests are waiting for approval. Decide those, or wait as long as Retry-After says.")
		}
		link, err = s.add(ctx, tx, caller, ask, store.AddLinkParams{ID: store.NewID(), Nonce: hash, Request: ask.Match(), HeldUntil: until})
		return err
	})
	return link, err
}

func (s *Service) waiting(ctx context.Context, tx *store.Tx, caller stepup.Caller, ask Ask, until *time.Time) (Link, error) {
	rows, err := tx.LinksFor(ctx, store.LinksForParams{UserID: caller.UserID, SessionID: caller.SessionID, Requests: [][]byte{ask.Match()}, Now: s.Now()})
	for _, row := range rows {
		shown, err := s.open(row.ID, row.Shown)
		if err != nil {
			return Link{}, err
		} else if row.Declined {
			return Link{}, stepup.ErrDeclined
		} else if row.Network != stepup.Network(ctx) || shown.PasskeyOnly != ask.PasskeyOnly || shown.Window != ask.Window { // The rules may have changed.
			continue
		}
		link := s.link(row.ID, shown.Key)
		if link.Held = until != nil && (row.HeldUntil == nil || !row.HeldUntil.After(s.Now())); link.Held {
			shown.HeldAs = ask.HeldAs
			return link, s.holdAgain(ctx, tx, caller.UserID, row.ID, shown, until)
		}
		return link, nil
	}
	return Link{}, err
}

// admitLink returns how long a caller that is over a limit must wait.
func (s *Service) admitLink(ctx context.Context, tx *store.Tx, caller stepup.Caller) (wait time.Duration, err error) {
	if wait, err = s.admitPending(ctx, tx, caller); wait > 0 || err != nil {
		return wait, err
	}
	if wait, err = begunBySession.Take(ctx, tx.Queries, caller.SessionID, s.Now()); wait > 0 || err != nil {
		return wait, err
	}
	return begunByAccount.Take(ctx, tx.Queries, caller.UserID, s.Now())
}

func (s *Service) admitPending(ctx context.Context, tx *store.Tx, caller stepup.Caller) (time.Duration, error) {
	now := s.Now()
	all, err := tx.PendingLinks(ctx, caller.UserID, now)
	own := slices.DeleteFunc(slices.Clone(all), func(row store.PendingLinksRow) bool { return row.SessionID != caller.SessionID })
	switch {
	case len(own) >= pendingBySession:
		return own[len(own)-1].ExpiresAt.Sub(now), nil
	case len(all) >= pendingByAccount:
		return all[len(all)-1].ExpiresAt.Sub(now), nil
	}
	return 0, err
}

// add completes and stores row.
func (s *Service) add(ctx context.Context, tx *store.Tx, caller stepup.Caller, ask Ask, row store.AddLinkParams) (Link, error) {
	origin := audit.OriginOf(ctx)
	ask.Key, ask.Source, ask.Client, ask.CreatedAt = token.NewOpaque(), origin.Source, origin.Client, s.Now()
	shown, err := ask.encode()
	if err != nil {
		return Link{}, err
	}
	row.UserID, row.SessionID, row.Outside, row.Network = caller.UserID, caller.SessionID, caller.IsOutside(), stepup.Network(ctx)
	row.RenewedSessionID, row.KeyHash, row.ExpiresAt = caller.RenewedSessionID, token.Hash(ask.Key), ask.CreatedAt.Add(ConfirmWithin)
	row.Shown, row.Body = s.Sealer.Seal(seal.ApprovalShown(row.ID), shown), s.Sealer.Seal(seal.ApprovalBody(row.ID), ask.Body)
	link := s.link(row.ID, ask.Key)
	link.Held = row.HeldUntil != nil
	notice := push.Notice{UserID: row.UserID, ApprovalID: row.ID, URL: link.URL, ExpiresAt: row.ExpiresAt}
	return link, errors.Join(tx.Later.AddLink(ctx, row), s.Push.Send(ctx, tx, notice))
}

// Pending is a link that waits for a decision.
type Pending struct {
	Shown
	URL       string
	ExpiresAt time.Time
}

// Pending lists an account's links that wait, newest first.
func (s *Service) Pending(ctx context.Context, userID string) (list []Pending, err error) {
	rows, err := s.DB.PendingLinks(ctx, userID, s.Now())
	for _, row := range rows {
		shown, err := s.open(row.ID, row.Shown)
		if err != nil {
			return nil, err
		}
		list = append(list, Pending{shown, s.link(row.ID, shown.Key).URL, row.ExpiresAt})
	}
	return list, err
}
