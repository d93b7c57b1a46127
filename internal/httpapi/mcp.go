package httpapi

import (
	"bytes"
	"net/http"

	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/proxy"
)

// forward sends a request on. Of a tool's call it removes the answer to Stepgate's own question, and listens for the tool's.
func (p reverseProxy) forward(w http.ResponseWriter, r *http.Request, request gateway.Request, verdict gateway.Verdict, call proxy.Call) {
	if verdict.HasOwnAnswer(request) {
		body, err := request.WithoutApprovalInput(r.Context())
		if err != nil {
			writeProblem(w, r, err)
			return
		}
		r = r.Clone(r.Context())
		r.Header.Del("Content-Encoding")
		r.ContentLength, r.TransferEncoding, call.Body = int64(len(body)), nil, bytes.NewReader(body)
	} else {
		if length := request.Length(); length != r.ContentLength {
			r = r.Clone(r.Context())
			r.ContentLength, r.TransferEncoding = length, nil
		}
		call.Body = request.Onward()
	}
	if rounds := verdict.Rounds; rounds != nil && verdict.ProofSpent {
		call.OnMessage = func(message []byte) {
			if err := rounds.Hear(r.Context(), message); err != nil { // The next round then asks for an approval of its own.
				exchangeOf(r.Context()).fault = err
			}
		}
	}
	p.upstream.Forward(w, r, call)
}
