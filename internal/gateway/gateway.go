// Package gateway puts step-up in front of someone else's API.
//
// The reverse proxy, /forward-auth and api/guard all ask Admit, which takes a
// request through five stages. Each takes values and returns a value.
//
//	read      package reading  what the request says, and what could not be read
//	judge     package rules    what the request needs, and why
//	identify  identify.go      who sent it
//	state     state.go         the one statement of what a person would approve
//	admit     admit.go         a pass or a refusal; package stepup spends the proof
package gateway

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/stepgate/stepgate/internal/account"
	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/keys"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
)

// databaseTimeout is for each visit to the database, since a body may take long between two.
const databaseTimeout = 10 * time.Second

// Gateway decides which requests pass.
type Gateway struct {
	Sessions  *session.Service
	Gate      *stepup.Gate
	Audit     *audit.Log
	Approvals *approval.Service
	Accounts  *account.Service
	Keys      *keys.Service
	Log       *slog.Logger
	// BalanceWindow is how long the unnamed window covers Stepgate's own balance route.
	BalanceWindow time.Duration

	// Rules may be replaced at any time. A request is judged by one file from start to end.
	Rules atomic.Pointer[rules.File]

	sessions sessionWatch
}

// Admit returns an error unless the request may pass. A proof is spent, and its
// event recorded, before the upstream sees anything.
func (g *Gateway) Admit(ctx context.Context, r Request) (Verdict, error) {
	file := g.Rules.Load()
	if r.Proxied && file.HasBasePath() && r.MayClimb() {
		return Verdict{Rules: file}, refusal.New(refusal.MalformedRequest, "Send the path with no dot segments, and no header that names another.")
	}
	// A program that has guarded a route counts on its caller, whatever the file says.
	enforced := file.Enforce || r.AtLeast.Level > rules.Public
	verdict, err := g.decide(ctx, file, r, enforced)
	if !enforced && !errors.Is(err, reading.ErrBroken) {
		verdict.Would, err = err, nil
	}
	if r.Resumed && !verdict.ProofSpent && (err == nil || refusal.Is(err, refusal.OTPRequired)) {
		err = approval.ErrClosed
	}
	return verdict, err
}

func (g *Gateway) decide(ctx context.Context, file *rules.File, r Request, enforced bool) (Verdict, error) {
	if !r.CutsLargeBodies {
		r.Body.Allow(file.MaxBody)
	}
	sender := g.senderOf(ctx, file, r, enforced)
	judgement, err := file.Judge(ctx, rules.Question{Request: r.Request, AtLeast: r.AtLeast, Caller: sender})
	g.endCancelled(ctx, r, judgement.Message, sender)
	who := sender.known()
	verdict := Verdict{Rules: file, Judgement: judgement, Identity: who.Identity, SetCookies: who.renewal.SetCookies}
	if !enforced && who.IsOutside() && g.sessions.keepsChanging(callerID(who.Identity), who.credential) {
		g.Log.Warn("this caller's session keeps changing, so approvals and windows would be lost; set session in the rules file's caller", "caller", callerID(who.Identity))
	}
	if err != nil || judgement.Rule.Level < rules.StepUp {
		return verdict, err
	}
	if judgement.Rule.Level == rules.Refused {
		return verdict, refusal.New(refusal.RouteRefused, "The operator lets no such request through, whatever its proof.")
	}
	if judgement.Several != nil && judgement.Rule.Within == 0 && (who.MFAEnabled || who.IsOutside()) {
		return verdict, judgement.Several
	}
	if who.IsOutside() {
		if verdict.Identity, err = g.withAccount(ctx, who, enforced); err != nil {
			return verdict, err
		}
	}
	switch {
	case !enforced:
		return verdict, g.wouldAsk(verdict.Identity)
	case who.IsOutside() && !verdict.Identity.MFAEnabled:
		return verdict, g.enrol(ctx, who)
	case who.IsOutside():
		if _, err := sender.Name(ctx); err != nil { // That takes the request's other credentials out.
			return verdict, err
		}
	}
	return g.admit(ctx, r, verdict)
}

// wouldAsk says what admit would say to a request with no proof. It judges, spends and writes nothing.
func (g *Gateway) wouldAsk(who session.Identity) error {
	if who.MFAEnabled {
		return refusal.New(refusal.OTPRequired, "")
	} else if g.Gate.Policy == stepup.Optional && !who.IsOutside() {
		return nil
	}
	return stepup.ErrNoFactor
}
