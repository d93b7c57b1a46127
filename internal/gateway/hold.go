package gateway

import (
	"context"
	"time"

	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
)

// Hold is a refused request that may wait for its link to be decided. Wait and then Verdict must follow.
type Hold struct {
	For time.Duration

	gateway *Gateway
	request Request
	verdict Verdict
	demand  stepup.Demand
	decided bool
}

// Wait returns when the link is decided, the time is up, or the client has gone.
func (h *Hold) Wait(ctx context.Context) {
	h.decided = h.gateway.Approvals.Wait(ctx, h.verdict.Link, h.For)
}

// Verdict is Admit for the request that has waited.
func (h *Hold) Verdict(ctx context.Context) (Verdict, error) {
	refused := challenge(h.verdict.Link)
	if h.decided {
		h.demand.Claim.Held = h.verdict.Link.ID
		if passed, err := h.gateway.spend(ctx, h.request, h.verdict, h.demand); err == nil {
			return passed, nil
		} else if !refusal.Is(err, refusal.OTPRequired) {
			refused = err
		}
	}
	h.gateway.Approvals.Release(ctx, h.demand.Caller, h.verdict.Link)
	return h.verdict, refused
}
