package approval

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

// Status is how far a link has come.
type Status string

// The statuses. Their names are public.
const (
	Waiting  Status = "pending"
	Approved Status = "approved"
	Declined Status = "declined"
	Expired  Status = "expired"
	Used     Status = "used"
)

var errNoLink = refusal.New(refusal.NotFound, "There is no such approval, or it is long over. Send the request again for a new link.")

// ErrClosed refuses what comes too late for a link.
var ErrClosed = refusal.New(refusal.ApprovalClosed, "This approval has been decided or has expired. Send the request again for a new link.")

// View is a link as its page shows it.
type View struct {
	Shown
	Status    Status
	ExpiresAt time.Time
	Held      bool
	// Only a link that waits has these.
	Body    []byte
	Factors stepup.Held // that can confirm it
	Options json.RawMessage
}

type linkRow = store.LinkByKeyRow

func (s *Service) find(ctx context.Context, q *store.Queries, key string) (linkRow, Status, error) {
	row, err := q.LinkByKey(ctx, token.Hash(key))
	switch {
	case errors.Is(err, store.ErrNoRows):
		return row, "", errNoLink
	case row.Declined:
		return row, Declined, err
	case row.Spent:
		return row, Used, err
	case !row.ExpiresAt.After(s.Now()) || !row.SessionLives:
		return row, Expired, err
	case row.ConfirmedBy != "":
		return row, Approved, err
	}
	return row, Waiting, err
}

// Status returns how far a link has come.
func (s *Service) Status(ctx context.Context, key string) (Status, error) {
	_, status, err := s.find(ctx, s.DB.Queries, key)
	return status, err
}

// View changes nothing, so a mail scanner or a link preview may ask for it.
func (s *Service) View(ctx context.Context, key string) (v View, err error) {
	row, status, err := s.find(ctx, s.DB.Queries, key)
	if err != nil {
		return v, err
	}
	v.Status, v.ExpiresAt, v.Held = status, row.ExpiresAt, row.HeldUntil != nil && row.HeldUntil.After(s.Now())
	if v.Shown, err = s.open(row.ID, row.Shown); err != nil || status != Waiting {
		return v, err
	}
	user, err := s.DB.FindUser(ctx, row.UserID, "")
	if err == nil {
		v.Options, err = s.options(ctx, s.DB.Queries, user, challenge(row.Nonce, row.Request))
	}
	if err == nil {
		v.Factors, err = s.DB.Factors(ctx, user.ID)
	}
	var sealed []byte
	if err == nil {
		sealed, err = s.DB.LinkBody(ctx, row.UserID, row.ID)
	}
	if errors.Is(err, store.ErrNoRows) || err == nil && sealed == nil { // It has been decided meanwhile.
		return s.View(ctx, key)
	} else if err != nil {
		return v, err
	}
	v.Factors = v.Factors.Confirming(v.PasskeyOnly)
	v.Body, err = s.Sealer.Open(seal.ApprovalBody(row.ID), sealed)
	return v, err
}

// decision is a link under its account's lock.
type decision struct {
	linkRow
	Shown  Shown
	status Status
	tx     *store.Tx
	user   store.User
}

func (s *Service) withLink(ctx context.Context, key string, work func(context.Context, decision) error) error {
	row, _, err := s.find(ctx, s.DB.Queries, key)
	if err != nil {
		return err
	}
	err = s.DB.WithUser(ctx, row.UserID, func(ctx context.Context, tx *store.Tx, user store.User) (err error) {
		d := decision{tx: tx, user: user}
		if d.linkRow, d.status, err = s.find(ctx, tx.Queries, key); err != nil {
			return err
		}
		if d.Shown, err = s.open(d.ID, d.linkRow.Shown); err != nil {
			return err
		}
		return work(ctx, d)
	})
	if errors.Is(err, store.ErrNoUser) {
		return errNoLink
	}
	return err
}

// decide is withLink for work that ends the wait of a held request.
func (s *Service) decide(ctx context.Context, key string, work func(context.Context, decision) error) error {
	return s.withLink(ctx, key, func(ctx context.Context, d decision) error {
		if err := work(ctx, d); err != nil || d.HeldUntil == nil {
			return err
		}
		d.tx.AfterCommit(func() { s.holds.wake(d.ID) })
		return d.tx.Later.AnnounceDecision(ctx, d.ID)
	})
}

func (d decision) caller() stepup.Caller {
	return stepup.Caller{UserID: d.UserID, SessionID: d.SessionID, RenewedSessionID: d.RenewedSessionID}
}

func (d decision) demand(proof stepup.Proof) stepup.Demand {
	return stepup.Demand{
		Purpose: stepup.Approving, Caller: d.caller(), Link: d.ID,
		Proof: proof, Challenge: challenge(d.Nonce, d.Request), PasskeyOnly: d.Shown.PasskeyOnly,
	}
}

// SendCode sends the account's phone a link's summary, with a code that confirms only that link.
func (s *Service) SendCode(ctx context.Context, key string) error {
	return s.withLink(ctx, key, func(ctx context.Context, d decision) error {
		if d.status != Waiting {
			return ErrClosed
		}
		return s.Gate.Text(ctx, d.tx, d.user, d.demand(stepup.Proof{}), d.Shown.Summary.String())
	})
}

// Confirm approves a link's request with one of the account's factors. The key alone never does.
func (s *Service) Confirm(ctx context.Context, key string, proof stepup.Proof) error {
	return s.decide(ctx, key, func(ctx context.Context, d decision) error {
		if d.status != Waiting {
			return ErrClosed
		}
		demand := d.demand(proof)
		grant, err := s.Gate.Check(ctx, d.tx, d.user, demand)
		if err != nil {
			return err
		}
		return errors.Join(
			d.tx.Later.ConfirmLink(ctx, store.ConfirmLinkParams{UserID: d.UserID, ID: d.ID, ConfirmedBy: string(grant.By()), ExpiresAt: s.Now().Add(UseWithin)}),
			s.Gate.OpenWindow(ctx, grant, demand.Caller, d.Shown.Window, d.Network),
			s.Push.Answered(ctx, d.tx, d.UserID),
			s.Audit.Record(ctx, d.tx, d.user, audit.ApprovalConfirmed, d.Shown.Summary.String()+", by "+string(grant.By())))
	})
}

// Decline refuses a link's request, even once it is approved. With notMe, it also shuts out the session that asked,
// and closes its windows. That works on a used or expired link too, which keeps its status. Decline returns the link's status.
func (s *Service) Decline(ctx context.Context, key string, notMe bool) (Status, error) {
	status := Declined
	err := s.decide(ctx, key, func(ctx context.Context, d decision) (err error) {
		switch d.status {
		case Waiting, Approved:
			err = errors.Join(
				d.tx.Later.DeclineLink(ctx, store.DeclineLinkParams{UserID: d.UserID, ID: d.ID, ExpiresAt: s.Now().Add(UseWithin)}),
				s.Audit.Record(ctx, d.tx, d.user, audit.ApprovalDeclined, d.Shown.Summary.String()))
			if window := d.Shown.Window; d.status == Approved && window.Length > 0 {
				for _, session := range d.caller().SessionIDs() {
					err = errors.Join(err, d.tx.Later.CloseWindow(ctx, store.CloseWindowParams{UserID: d.UserID, SessionID: session, Name: window.Name}))
				}
			}
		case Expired, Used:
			if !notMe {
				return ErrClosed
			}
			status = d.status
		}
		if err != nil || !notMe {
			return err
		}
		return s.disown(ctx, d)
	})
	return status, err
}

func (s *Service) disown(ctx context.Context, d decision) error {
	end := d.tx.EndSession
	if d.Outside {
		end = d.tx.BarSession
	}
	news := false
	for _, session := range d.caller().SessionIDs() {
		ended, err := end(ctx, d.UserID, session)
		if err == nil && ended > 0 {
			news, err = true, d.tx.Later.ForgetSession(ctx, store.ForgetSessionParams{UserID: d.UserID, SessionID: session, Keep: d.ID})
		}
		if err != nil {
			return err
		}
	}
	if !news {
		return nil
	}
	return errors.Join(
		d.tx.Later.CancelEmailChange(ctx, d.UserID),
		s.Audit.Record(ctx, d.tx, d.user, audit.ApprovalDisowned, "a request from "+d.Shown.Source))
}
