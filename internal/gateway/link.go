package gateway

import (
	"context"
	"crypto/sha256"
	"errors"
	"time"

	"github.com/stepgate/stepgate/internal/gateway/dialect"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
)

// describedBodyBytes is the most that POST /mfa/approvals takes as text.
const describedBodyBytes = 64 << 10

// offer is what a link would be for.
type offer struct {
	body []byte
	seen bool
}

// claim says which approvals on links this request could use. A request that
// is steered has none: nobody could be shown what it means.
func (d *decision) claim() (*stepup.Claim, offer, error) {
	if d.Steered || !d.Rules.Links && d.Rule.Level < rules.Approval && !d.Body.Fits(describedBodyBytes) {
		return nil, offer{}, nil
	}
	unseen := &stepup.Claim{Digests: [][]byte{d.Fingerprint(nil, false).Content}}
	if d.IsGRPC() && d.Rule.Level < rules.Approval {
		return unseen, offer{}, nil
	}
	body, err := d.Body.Bytes()
	if errors.Is(err, reading.ErrNotSent) && d.BodyOnRequest {
		return nil, offer{}, err
	} else if errors.Is(err, reading.ErrNotSent) || errors.Is(err, reading.ErrTooLarge) {
		return unseen, offer{}, nil
	} else if err != nil {
		return nil, offer{}, err
	}
	claim := &stepup.Claim{Digests: [][]byte{d.Fingerprint(body, true).Content}}
	if d.callsTool() {
		claim.Digests[0] = d.Message.Fingerprint(d.Head).Content
	}
	if len(body) == 0 || d.IsPlainJSON() { // A client describes no headers, and its link shows the body as JSON.
		claim.Digests = append(claim.Digests, stepup.Digest(d.Method, d.Target, sha256.Sum256(body)))
	}
	return claim, offer{body, true}, nil
}

// askPerson answers a request that has no proof with a link, and offers to hold it if its rule says so.
func (d *decision) askPerson(ctx context.Context, demand stepup.Demand, o offer) error {
	ask, err := d.describe(ctx, o)
	if err != nil {
		return err
	}
	// net/http notices that a client has gone only once it has read the whole body.
	if ask.Digest = demand.Claim.Digests[0]; d.MayHold && o.seen {
		ask.Hold = d.patience()
	}
	approvals := d.gateway.Approvals
	asking, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	if d.Link, err = approvals.Ask(asking, demand.Caller, ask); err != nil {
		return err
	}
	if d.Link.Held {
		d.Hold = &Hold{For: ask.Hold, decision: *d, demand: demand}
	}
	return d.challenge()
}

func (d *decision) challenge() error {
	return &refusal.Error{
		Code: refusal.OTPRequired, ApproveURL: d.Link.URL,
		Detail: "This needs approval. Open " + d.Link.URL + " and approve it, then send the same request again.",
	}
}

// patience is how long to hold the request.
func (d *decision) patience() time.Duration {
	if !d.callsTool() || d.Message.Responses == nil {
		return d.Rule.Wait
	} else if d.Message.Declined(dialect.AskedAs) {
		return 0
	}
	// An MCP client calls again as soon as it has opened the link, and gives a call a minute.
	return max(d.Rule.Wait, 50*time.Second)
}
