package gateway

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/gateway/dialect"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
)

// describedBodyBytes is the most that POST /mfa/approvals takes as text.
const describedBodyBytes = 64 << 10

// admit has the gate judge and spend the request's proof. One that has none may have been approved on a link, or gets a link.
func (g *Gateway) admit(ctx context.Context, r Request, v Verdict) (Verdict, error) {
	r.OtherQuery = r.OtherQuery || v.Rule.Description.IsShadowed(r.Head)
	demand, err := demandOf(r, v)
	if err != nil {
		return v, err
	}
	// A request that is steered has no link: nobody could be shown what it means.
	if !demand.Proof.Missing() || r.Steered || !v.Rules.Links && v.Rule.Level < rules.Approval && !r.Body.Fits(describedBodyBytes) {
		return g.spend(ctx, r, v, demand)
	}
	c, err := cover(r, v.Judgement)
	if err != nil {
		return v, err
	}
	if demand.Claim = new(stepup.Claim); !v.TwoMethods {
		demand.Claim.Digests = c.asDescribed()
	}
	if !v.Rules.Links {
		return g.spend(ctx, r, v, demand)
	}
	fingerprint := c.fingerprint()
	bodyHash, err := g.Approvals.BodyHash(ctx, slices.Concat(fingerprint.Content, []byte(fingerprint.Context)))
	if err != nil {
		return v, err
	}
	call := callOf(c, v.Identity, bodyHash)
	demand.Claim.Digests = append(demand.Claim.Digests, call.Match(), fingerprint.Content) // A link that release 9fd0a99 made has the last.
	if v.Rounds, demand.Claim.Digests, err = g.withRounds(ctx, c, v.Identity, demand.Claim.Digests); err != nil {
		return v, err
	}
	if passed, err := g.spend(ctx, r, v, demand); !refusal.Is(err, refusal.OTPRequired) || r.Resumed {
		return passed, err
	}
	statement, err := state(ctx, call, c, v, g.BalanceWindow)
	if err != nil {
		return v, err
	}
	return g.askPerson(ctx, r, v, demand, approval.Ask{Shown: approval.Shown{Statement: statement}, Body: c.body})
}

// demandOf returns the request's question to the gate.
func demandOf(r Request, v Verdict) (d stepup.Demand, err error) {
	d = stepup.Demand{Purpose: stepup.Sensitive, Caller: v.Identity.Caller, Window: v.Rule.Window(), PasskeyOnly: v.Rule.PasskeyOnly}
	d.Proof.Text = strings.Join(r.Header.Values("X-2FA"), ",")
	if d.Proof.Text == "" && r.ProofHeader != "" {
		d.Proof.Text = r.Header.Get(r.ProofHeader)
	}
	d.Proof.Request = stepup.Request{Method: r.Method, Target: r.Target, Steered: r.Steered || r.OtherQuery || v.TwoMethods}
	if v.Rule.Level == rules.Approval {
		d.Purpose = stepup.Approved
	}
	// Where no body is sent, a step-up takes an approval that describes none. That binds more than a code does.
	if d.Purpose == stepup.Approved && !r.ProbablyBodiless || r.Body.Sent() && stepup.IsApprovalToken(d.Proof.Text) {
		d.Proof.Request.Body, err = r.Body.Bytes()
		d.Proof.Request.Steered = d.Proof.Request.Steered || r.Reinterpreted()
	}
	return d, err
}

// spend returns the verdict of a request whose proof is enough, and has been spent and recorded.
func (g *Gateway) spend(ctx context.Context, r Request, v Verdict, demand stepup.Demand) (Verdict, error) {
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	passed := v
	err := g.Gate.Guard(ctx, demand, func(ctx context.Context, grant *stepup.Grant) error {
		if grant.By() == stepup.Unasked {
			return nil
		}
		passed.Identity.Methods, passed.ProofSpent = v.Identity.MethodsAfter(grant), grant.By() != stepup.ByWindow
		return g.Audit.Record(ctx, grant.Tx(), grant.User(), audit.RequestAllowed, event(r, v.Judgement, grant.Described()))
	})
	if err != nil {
		return v, err
	}
	return passed, nil
}

// askPerson answers a request that has no proof with a link, and offers to hold it if its rule says so.
func (g *Gateway) askPerson(ctx context.Context, r Request, v Verdict, demand stepup.Demand, ask approval.Ask) (_ Verdict, err error) {
	ask.PasskeyOnly = v.Rule.PasskeyOnly
	if ask.BodySeen || r.Method == http.MethodGet { // A form that was not recorded cannot be delivered.
		ask.Return = r.Return
	}
	if r.MayHold && ask.BodySeen { // net/http notices that a client has gone only once it has read the whole body.
		ask.Hold = patience(v.Judgement)
	}
	if ask.Hold > 0 && v.Message != nil {
		ask.HeldAs = callName(r, v.Identity, v.Message.ID)
	}
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	if v.Link, err = g.Approvals.Ask(ctx, demand.Caller, ask); err != nil {
		return v, err
	}
	if v.Link.Held {
		v.Hold = &Hold{For: ask.Hold, gateway: g, request: r, verdict: v, demand: demand}
	}
	return v, challenge(v.Link)
}

func challenge(link approval.Link) error {
	return &refusal.Error{
		Code: refusal.OTPRequired, ApproveURL: link.URL,
		Detail: "This needs approval. Open " + link.URL + " and approve it, then send the same request again.",
	}
}

// patience is how long to hold a request.
func patience(j rules.Judgement) time.Duration {
	if !j.CallsTool() || j.Message.Responses == nil {
		return j.Rule.Wait
	} else if j.Message.Declined(dialect.AskedAs) {
		return 0
	}
	// An MCP client calls again as soon as it has opened the link, and gives a call a minute.
	return max(j.Rule.Wait, 50*time.Second)
}
