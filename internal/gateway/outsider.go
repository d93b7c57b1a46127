package gateway

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/caller"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

// isolate makes sure that the factor belongs to the identity that the upstream will see.
// It takes the request's other credentials out of its headers, or refuses it.
func isolate(ctx context.Context, source *caller.Config, r Request) error {
	const advice = "Send one credential with this request: "
	if r.HidesCookies {
		return refusal.New(refusal.MalformedRequest, "This server's api/guard does not show Stepgate the cookies. Tell the operator to upgrade it.")
	}
	switch removed, err := source.Isolate(r.Header); {
	case err != nil:
		return refusal.New(refusal.MalformedRequest, advice+err.Error()+".")
	case removed && !r.Proxied: // Only the reverse proxy can take it out.
		return refusal.New(refusal.MalformedRequest, advice+"it has an Authorization or a cookie that is not checked. The operator can name harmless cookies in keepCookies.")
	}
	has, err := r.HasCredential(ctx, source.Params)
	if has {
		names := strings.Join(append([]string{"access_token"}, source.Params...), " or ")
		return refusal.New(refusal.MalformedRequest, advice+"it has "+names+" in its query or body, or a form or JSON that Stepgate cannot read.")
	} else if errors.Is(err, reading.ErrNotSent) && !r.Body.OnRequest { // nginx and Caddy never send one.
		return nil
	}
	return err
}

// withAccount returns an outside caller with the account that holds their factors, if there is one.
func (g *Gateway) withAccount(ctx context.Context, who identified, enforced bool) (session.Identity, error) {
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	user, err := g.Gate.DB.LinkedUser(ctx, who.Outsider.Provider, who.Outsider.Subject)
	if errors.Is(err, store.ErrNoRows) {
		return who.Identity, nil
	} else if err != nil {
		return who.Identity, err
	} else if user.DisabledAt != nil {
		return who.Identity, stepup.ErrBarred
	}
	who.UserID, who.MFAEnabled = user.ID, user.MFAEnabled
	if !enforced { // Naming a session may store a key, and a trial writes nothing.
		return who.Identity, nil
	}
	if who.SessionID, err = g.Keys.SessionName(ctx, who.credential); err == nil && who.renewal.Session != "" {
		who.RenewedSessionID, err = g.Keys.SessionName(ctx, who.renewal.Session)
	}
	return who.Identity, err
}

// enrol refuses an outside caller who has no factor, and opens the way to one that the operator has chosen.
func (g *Gateway) enrol(ctx context.Context, who identified) (err error) {
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	const lacks = "This needs a second factor, and you have none. "
	refused := refusal.New(refusal.MFANotEnabled, lacks+"Ask the operator for an invitation.")
	switch how := who.by.Enrol; {
	case how == caller.EnrolByMail && who.address != "":
		refused.Detail = lacks + "Open the link that has been mailed to you, add one, and send the request again."
		err = g.Accounts.InviteByMail(ctx, who.Outsider, who.address)
	case how == caller.EnrolOnFirstUse:
		if refused.EnrolURL, err = g.Accounts.InviteOnFirstUse(ctx, who.Outsider, who.address); refused.EnrolURL != "" {
			refused.Detail = lacks + "Open " + refused.EnrolURL + " and add one, then send the request again."
		}
	}
	return cmp.Or[error](err, refused)
}
