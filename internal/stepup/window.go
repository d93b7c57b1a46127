package stepup

import (
	"context"
	"errors"
	"time"

	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/store"
)

// Window lets one proof cover a session's calls for a time. With no Length there is none.
type Window struct {
	Length time.Duration `json:"length,omitzero"`
	Name   string        `json:"name,omitempty"` // the session has one window for each name
}

// applyWindow revises a verdict where one proof may cover several calls. A right
// code opens the window. While it is open, a call may come with no code or, as
// in a batch, with a spent one; a wrong code is still wrong. An approval's token
// is for one request, and opens nothing.
func (g *Gate) applyWindow(ctx context.Context, grant *Grant, d Demand, verdict error) error {
	by := grant.by
	if verdict == nil && by.kind().code {
		return g.OpenWindow(ctx, grant, d.Caller, d.Window, Network(ctx))
	}
	if refusal.Is(verdict, refusal.OTPRequired) || by.kind().code && refusal.Is(verdict, refusal.OTPReused) {
		opener, err := grant.tx.WindowOpener(ctx, store.WindowOpenerParams{
			UserID: d.Caller.UserID, SessionID: d.Caller.SessionID, Name: d.Window.Name, Since: g.Now().Add(-d.Window.Length), PasskeyOnly: d.PasskeyOnly,
			Network: Network(ctx), Anywhere: !g.BindWindows && !d.Caller.SharedSession,
		})
		if !errors.Is(err, store.ErrNoRows) {
			grant.by, grant.opener = ByWindow, Means(opener)
			return err
		}
	}
	return verdict
}

// OpenWindow opens the window of a caller in a network, if there is one, with the factor that earned grant.
func (g *Gate) OpenWindow(ctx context.Context, grant *Grant, caller Caller, w Window, network string) (err error) {
	if w.Length == 0 {
		return nil
	}
	for _, session := range caller.SessionIDs() {
		err = errors.Join(err, grant.tx.Later.OpenWindow(ctx, store.OpenWindowParams{
			UserID: caller.UserID, SessionID: session, Name: w.Name, Now: g.Now(), Network: network,
			ByPasskey: grant.by == ByPasskey, OpenedBy: string(grant.by),
		}))
	}
	return err
}
