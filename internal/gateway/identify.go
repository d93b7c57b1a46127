package gateway

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/gateway/caller"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/notify/mail"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/throttle"
)

// identified is who sent a request.
type identified struct {
	session.Identity
	// These are set if the API's own sign-in has named the caller.
	by         *caller.Config
	credential string // a hash
	renewal    caller.Renewal
	address    string // canonical, if the source vouches for one
}

// callerID is the name by which the upstream knows a caller.
func callerID(who session.Identity) string {
	if who.IsOutside() {
		return who.Outsider.String()
	}
	return who.UserID
}

// identify needs no account and no database for an outside caller: a session rule asks for no more.
func (g *Gateway) identify(ctx context.Context, callers caller.List, r Request) (who identified, err error) {
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	if callers == nil {
		who.Identity, err = g.Sessions.Authenticate(ctx, r.Bearer)
		return who, err
	}
	by, found, err := callers.Identify(ctx, r.forSource())
	if err != nil {
		return who, refusalOfSource(err)
	}
	who.Outsider, who.Email, who.SharedSession = stepup.Outsider{Provider: by.Name, Subject: found.Subject}, found.Email, by.SharesSession()
	who.by, who.credential = by, found.Session
	who.address, _ = mail.Canonical(found.Email) // One that is no address is none.
	if found.Renewal != nil {
		who.renewal = *found.Renewal
	}
	return who, nil
}

// refusalOfSource words an error of package caller.
func refusalOfSource(err error) error {
	nobody, unknown := errors.AsType[*caller.Unknown](err)
	if !unknown {
		return refusal.Wait(refusal.Unavailable, 2*time.Second, "The API's sign-in is not answering. Try again shortly.").Because(err.Error())
	}
	refused := refusal.New(refusal.InvalidToken, "This needs a caller who is signed in to the API. Send its own credential, and only one.")
	refused.Challenge = nobody.Challenge
	return refused.Because(nobody.Reason)
}

// updateCookies gives the upstream the cookies as whoami has left them, and none that it was not shown for being odd.
func (who identified) updateCookies(r Request, enforced bool) {
	if who.by == nil || !r.Proxied {
		return
	}
	if enforced {
		who.by.Tidy(r.Header)
	}
	if who.renewal.SetCookies != nil {
		who.renewal.Apply(r.Header, who.by.Now())
	}
}

// sender identifies a request at most once, and only when that is first needed.
type sender struct {
	gateway  *Gateway
	callers  caller.List
	request  Request
	enforced bool

	asked    bool
	who      identified
	fault    error
	isolated bool
	needed   bool // by a rule, and not only to find room for the body
}

// senderOf also charges the request's body to its source, until it is known whose it is.
func (g *Gateway) senderOf(ctx context.Context, file *rules.File, r Request, enforced bool) *sender {
	s := &sender{gateway: g, callers: file.Callers, request: r, enforced: enforced}
	r.Body.ChargeTo(reading.Sender{Name: throttle.Network(audit.OriginOf(ctx).Source), Stranger: true})
	r.Body.WhenCrowded(func() (reading.Sender, bool) {
		err := s.ask(ctx)
		return reading.Sender{Name: callerID(s.who.Identity)}, err == nil
	})
	return s
}

func (s *sender) ask(ctx context.Context) error {
	if !s.asked {
		s.asked = true
		if s.who, s.fault = s.gateway.identify(ctx, s.callers, s.request); s.fault == nil {
			s.request.Body.ChargeTo(reading.Sender{Name: callerID(s.who.Identity)})
			s.who.updateCookies(s.request, s.enforced)
		}
	}
	return s.fault
}

// SignedIn is for the judge.
func (s *sender) SignedIn(ctx context.Context) error {
	s.needed = true
	return s.ask(ctx)
}

// Name is for the judge.
func (s *sender) Name(ctx context.Context) (rules.Who, error) {
	err := s.SignedIn(ctx)
	if err == nil && s.enforced && s.who.IsOutside() && !s.isolated { // Or a caller who is exempt could carry another's credential.
		err = isolate(ctx, s.who.by, s.request)
		s.isolated = err == nil
	}
	return rules.Who{Source: s.who.Outsider.Provider, Subject: cmp.Or(s.who.Outsider.Subject, s.who.UserID), Email: s.who.Email}, err
}

// known names nobody unless a rule has needed the caller.
func (s *sender) known() identified {
	if !s.needed {
		return identified{renewal: s.who.renewal}
	}
	return s.who
}
