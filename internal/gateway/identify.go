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
	credential string // a hash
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
func (g *Gateway) identify(ctx context.Context, source *caller.Config, r Request) (who identified, err error) {
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	if source == nil {
		who.Identity, err = g.Sessions.Authenticate(ctx, r.Bearer)
		return who, err
	}
	found, err := source.Identify(ctx, caller.Request{Header: r.Header, FromTrustedProxy: r.FromTrustedProxy})
	if nobody, ok := errors.AsType[*caller.Unknown](err); ok {
		refused := refusal.New(refusal.InvalidToken, "This needs a caller who is signed in to the API. Send its own credential, and only one.")
		refused.Challenge = nobody.Challenge
		return who, refused.Because(nobody.Reason)
	} else if err != nil {
		return who, refusal.Wait(refusal.Unavailable, 2*time.Second, "The API's sign-in is not answering. Try again shortly.").Because(err.Error())
	}
	who.Outsider, who.Email, who.credential = stepup.Outsider{Provider: source.Name, Subject: found.Subject}, found.Email, found.Session
	who.address, _ = mail.Canonical(found.Email) // One that is no address is none.
	return who, nil
}

// sender identifies a request at most once, and only when that is first needed.
type sender struct {
	gateway  *Gateway
	source   *caller.Config
	request  Request
	enforced bool

	asked  bool
	who    identified
	fault  error
	needed bool // by a rule, and not only to find room for the body
}

// senderOf also charges the request's body to its source, until it is known whose it is.
func (g *Gateway) senderOf(ctx context.Context, file *rules.File, r Request, enforced bool) *sender {
	s := &sender{gateway: g, source: file.Caller, request: r, enforced: enforced}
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
		if s.who, s.fault = s.gateway.identify(ctx, s.source, s.request); s.fault == nil {
			s.request.Body.ChargeTo(reading.Sender{Name: callerID(s.who.Identity)})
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
	if err == nil && s.enforced && s.who.IsOutside() { // Or a caller who is exempt could carry another's credential.
		err = isolate(ctx, s.source, s.request)
	}
	return rules.Who{Subject: cmp.Or(s.who.Outsider.Subject, s.who.UserID), Email: s.who.Email}, err
}

// known is zero unless a rule has needed the caller.
func (s *sender) known() identified {
	if !s.needed {
		return identified{}
	}
	return s.who
}
