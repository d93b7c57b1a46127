package httpapi

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/dialect"
	"github.com/stepgate/stepgate/internal/gateway/proxy"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
)

// maxDrainBytes is the most of a refused body that is read so that its client can hear the refusal.
const maxDrainBytes = 256 << 20

// reverseProxy serves none of Stepgate's own routes.
type reverseProxy struct {
	*API
	upstream *proxy.Proxy
	clients  dialect.Clients
}

// ProxyHandler returns the reverse proxy.
func (a *API) ProxyHandler() http.Handler {
	p := reverseProxy{API: a, clients: dialect.NewClients(), upstream: proxy.New(a.Log, upstreamFailed)}
	withCORS := a.cors(corsPolicy{cookies: true, requestHeaders: []string{"*"}})(p)
	return a.observe(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodOptions && a.Gateway.Rules.Load().PassPreflights {
			p.ServeHTTP(w, r)
		} else {
			withCORS.ServeHTTP(w, r)
		}
	}))
}

func upstreamFailed(w http.ResponseWriter, r *http.Request, err error) {
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		err = quoting.Err
	}
	exchangeOf(r.Context()).fault = err
	writeProblem(w, r, refusal.New(refusal.UpstreamFailed, "The API behind Stepgate did not answer. It may or may not have acted, and any code is spent."))
}

// passage is a request on its way through the proxy.
type passage struct {
	gateway.Request
	speech dialect.Dialect
}

// ServeHTTP waits in a frame of its own, so that the stack of a held request can shrink to a quarter.
func (p reverseProxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if held, hold := p.serve(w, r); hold != nil {
		hold.Wait(r.Context())
		p.release(w, r, held, hold)
	}
}

// serve answers a request, unless it is to be held.
func (p reverseProxy) serve(w http.ResponseWriter, r *http.Request) (held *passage, hold *gateway.Hold) {
	if err := proxy.DropHopHeaders(r.Header); err != nil {
		writeProblem(w, r, err)
		return nil, nil
	}
	resumed, resumeErr := p.resume(r)
	head, err := p.headOf(r)
	if err != nil {
		writeProblem(w, r, err)
		return nil, nil
	}
	speech := p.dialectOf(head)
	if resumeErr != nil {
		p.refuse(w, r, speech, head, gateway.Verdict{}, resumeErr)
		return nil, nil
	}
	request := gateway.Request{
		Request: head.With(r.Body, r.ContentLength, p.Room), Proxied: true, ProofHeader: speech.ProofHeader, Resumed: resumed, MayHold: !speech.Navigates,
		MayStream: r.ProtoMajor > 1 && r.ContentLength < 0,
	}
	defer func() {
		if hold == nil {
			request.Close()
		}
	}()
	if speech.Navigates {
		request.Return = p.returnTo(r, head)
	}
	verdict, err := p.admit(w, r, request)
	if verdict.Hold == nil {
		p.answer(w, r, passage{request, speech}, verdict, err)
		return nil, nil
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(verdict.Hold.For + 3*requestTimeout))
	return &passage{request, speech}, verdict.Hold
}

func (p reverseProxy) release(w http.ResponseWriter, r *http.Request, held *passage, hold *gateway.Hold) {
	defer held.Close()
	verdict, err := hold.Verdict(r.Context())
	p.answer(w, r, *held, verdict, err)
}

func (p reverseProxy) answer(w http.ResponseWriter, r *http.Request, request passage, verdict gateway.Verdict, err error) {
	if err != nil {
		if request.speech.WritesFirst && verdict.CallerID() != "" && r.Header.Get("Expect") == "" {
			request.Close()
			_, _ = io.CopyN(io.Discard, r.Body, maxDrainBytes) // The refusal is sent however this ends.
		}
		p.clients.Recall(verdict.Message, r.Header)
		p.refuse(w, r, request.speech, request.Head, verdict, p.withDiscovery(r, request.Head, verdict, err))
		return
	}
	if name := request.ProofHeader; name != "" && r.Header.Get("X-2FA") == "" { // Beside X-2FA, it is for the upstream's own second factor.
		r.Header.Del(name)
	}
	message := verdict.Message
	p.forward(w, r, request.Request, verdict, proxy.Call{
		Upstream: verdict.Rules.Upstream, PreserveHost: verdict.Rules.PreserveHost, Identity: identityIn(verdict),
		Source: exchangeOf(r.Context()).source, FromTrustedProxy: p.TrustedProxies.has(peerOf(r)),
		Once: verdict.ProofSpent, HeadersOnly: verdict.Preflight, HTTP2: request.IsGRPC(),
		OnAnswer: func(answer http.Header) { p.clients.Note(message, answer) },
	})
}

// targetOf returns a request's target as it was sent, less any scheme and host.
func targetOf(r *http.Request) string {
	if r.URL.IsAbs() && !strings.Contains(r.RequestURI, "#") {
		return r.URL.RequestURI()
	}
	return r.RequestURI
}

func (a *API) headOf(r *http.Request) (reading.Head, error) {
	trusted := a.TrustedProxies.has(peerOf(r))
	for _, name := range reading.SteeringHeaders(r.Header, trusted) {
		delete(r.Header, name)
	}
	head, err := reading.ReadHead(r.Method, targetOf(r), r.Header)
	if head.Host = r.Host; trusted {
		first, _, _ := strings.Cut(r.Header.Get("X-Forwarded-Host"), ",")
		head.Host = cmp.Or(first, r.Host)
	}
	if !httpguts.ValidHostHeader(head.Host) {
		return head, errHost
	}
	return head, err
}
