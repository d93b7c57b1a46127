package gateway

import (
	"context"
	"slices"

	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
)

// Rounds lets one approval cover a call of an MCP tool that asks its client for input.
//
// When the server answers an approved request with a question, the spent approval is opened again
// for exactly one request: the same tool with the same arguments, with the state that the server gave
// and answers to just what it asked. The client alone can never open it, so it cannot run a tool twice.
type Rounds struct {
	gateway *Gateway
	who     session.Identity
	covered covered
	round   reading.Round
	// digests are those by which the request has claimed its approval.
	digests  [][]byte
	answered bool
}

// withRounds adds to a request's claim what lets it pass as the next round of an approved call.
// It returns no Rounds for a request that can have none.
func (g *Gateway) withRounds(ctx context.Context, c covered, who session.Identity, digests [][]byte) (*Rounds, [][]byte, error) {
	if c.call == nil || c.call.Version == "" {
		return nil, digests, nil
	}
	round, err := c.Round(ctx)
	if err != nil {
		return nil, nil, err
	}
	c.body = nil // The answer may take long, and needs only the head.
	rounds := &Rounds{gateway: g, who: who, covered: c, round: round, digests: digests}
	if round.Continues() {
		digest, err := rounds.digestOf(ctx, round)
		if err != nil {
			return nil, nil, err
		}
		rounds.digests = append(digests, digest)
	}
	return rounds, rounds.digests, nil
}

func (r *Rounds) digestOf(ctx context.Context, round reading.Round) ([]byte, error) {
	bodyHash, err := r.gateway.Approvals.BodyHash(ctx, slices.Concat(round.Content(), []byte(r.covered.fingerprint().Context)))
	return callOf(r.covered, r.who, bodyHash).Match(), err
}

// Hear takes each message of the server's answer to a request that has spent its approval, before the client does.
func (r *Rounds) Hear(ctx context.Context, message []byte) error {
	if r.answered || !r.covered.call.IsAnsweredBy(message) {
		return nil
	}
	r.answered = true
	next, asked := r.round.Next(message)
	if !asked {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	digest, err := r.digestOf(ctx, next)
	if err != nil {
		return err
	}
	return r.gateway.Approvals.Reopen(ctx, r.who.Caller, r.digests, digest)
}

// HasOwnAnswer reports whether a request that passes holds an answer to Stepgate's own question,
// which the server has not asked and must not get. The answer stays where an approval may cover every byte.
func (v Verdict) HasOwnAnswer(r Request) bool {
	return v.Message != nil && v.Message.Responses != nil &&
		(v.Rule.Level < rules.StepUp || v.CallsTool() && !stepup.IsApprovalToken(r.Header.Get("X-2FA")))
}
