package gateway

import (
	"crypto/sha256"
	"errors"

	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/stepup"
)

// covered is as much of a request as an approval on a link would bind. A statement is made from nothing else.
type covered struct {
	// Request has no body unless bodySeen.
	*reading.Request
	body     []byte // as it was sent
	bodySeen bool
	// call is set if the approval is of a tool's call, and leaves out what changes when that is sent again.
	call *reading.Message
}

// cover reads the body if it can. One that is too large, a stream, or not sent is left out, and the page says so.
func cover(r Request, j rules.Judgement) (covered, error) {
	unseen := covered{Request: r.WithoutBody()}
	// A stream may wait for answers, so it has no end to read to. Only gRPC over HTTP/2 is taken for one.
	stream := r.IsGRPC() && !r.Body.Buffered() && (r.MayStream || r.Body.Awaited() && !r.IsJSON())
	if stream && j.Rule.Level < rules.Approval {
		return unseen, nil
	}
	body, err := r.Body.Bytes()
	if errors.Is(err, reading.ErrTooLarge) || errors.Is(err, reading.ErrNotSent) && !r.Body.OnRequest {
		return unseen, nil
	} else if err != nil {
		return covered{}, err
	}
	c := covered{Request: r.Request, body: body, bodySeen: true}
	if j.CallsTool() {
		c.call = j.Message
	}
	return c, nil
}

func (c covered) fingerprint() reading.Fingerprint {
	if c.call != nil {
		return c.call.Fingerprint(c.Head)
	}
	return c.Fingerprint(c.body, c.bodySeen)
}

// asDescribed returns the digest that the request has if its client described it to POST /mfa/approvals.
// A client describes no headers, and the link shows the body as JSON, so only such a body can be meant.
func (c covered) asDescribed() [][]byte {
	if !c.bodySeen || c.OtherQuery || len(c.body) > 0 && !c.IsPlainJSON() {
		return nil
	} else if c.call != nil && c.call.Responses != nil { // The upstream will not get these very bytes.
		return nil
	}
	return [][]byte{stepup.Digest(c.Method, c.Target, sha256.Sum256(c.body))}
}
